// The handles of classes, members and instances, under the numbers that fedcheck knows them by.

#pragma once

#include <map>
#include <string>
#include <vector>

#include "frames.h"

namespace fedcheck {

// A class, and the handles of its members under the numbers that fedcheck gave them.
template <typename ClassHandle, typename MemberHandle>
struct Declared {
  ClassHandle handle;
  std::map<std::uint64_t, MemberHandle> handles;
  std::map<MemberHandle, std::uint64_t> numbers;

  void add(std::uint64_t number, const MemberHandle& member) {
    handles[number] = member;
    numbers[member] = number;
  }

  std::map<MemberHandle, Data> read(Fields& in) const {
    std::map<MemberHandle, Data> values;
    for (auto count = in.number(4); count > 0; --count) {
      const MemberHandle& member = handles.at(in.number(4));
      values[member] = in.data();
    }
    return values;
  }

  void write(Output& out, const std::map<MemberHandle, Data>& values) const {
    out.number(values.size(), 4);
    for (const auto& value : values) {
      const auto known = numbers.find(value.first);
      out.number(known == numbers.end() ? UINT32_MAX : known->second, 4).data(value.second);
    }
  }
};

struct Instance {
  ObjectInstanceHandle handle;
  std::uint64_t classNumber = 0;
};

class Classes {
 public:
  std::map<std::uint64_t, Declared<ObjectClassHandle, AttributeHandle>> objects;
  std::map<std::uint64_t, Declared<InteractionClassHandle, ParameterHandle>> interactions;
  std::map<std::uint64_t, Instance> instances;
  std::map<ObjectClassHandle, std::uint64_t> objectNumbers;
  std::map<InteractionClassHandle, std::uint64_t> interactionNumbers;
  std::map<ObjectInstanceHandle, std::uint64_t> instanceNumbers;

  void read(Fields& in) {
    for (std::uint64_t number = 0, count = in.number(4); number < count; ++number) {
      Wanted wanted;
      wanted.number = number;
      wanted.isObject = in.flag();
      wanted.publishes = in.flag();
      wanted.subscribes = in.flag();
      wanted.name = in.text();
      wanted.members.resize(in.number(4));
      for (auto& member : wanted.members) member = in.text();
      all_.push_back(std::move(wanted));
    }
    incomplete_ = all_;
  }

  bool isComplete() const { return incomplete_.empty(); }

  // Publishes and subscribes to what the federation has, and was not declared before. Returns the
  // names that it still lacks, which a federate may yet bring in a module.
  std::vector<std::wstring> declare(RTIambassador& rti) {
    std::vector<std::wstring> unknown;
    std::vector<Wanted> left;
    for (const auto& wanted : incomplete_) {
      const std::size_t before = unknown.size();
      try {
        if (wanted.isObject) {
          declareObject(rti, wanted, unknown);
        } else {
          declareInteraction(rti, wanted, unknown);
        }
      } catch (const NameNotFound&) {
        unknown.push_back(wanted.name);
      }
      if (unknown.size() > before) left.push_back(wanted);
    }
    incomplete_ = std::move(left);
    return unknown;
  }

  // Until this, declarations only publish.
  void startSubscribing(RTIambassador& rti) {
    isSubscribing_ = true;
    repeat(rti);
  }

  // Makes again the declarations that have been made.
  void repeat(RTIambassador& rti) const {
    for (const auto& wanted : all_) {
      if (objects.count(wanted.number) + interactions.count(wanted.number) > 0)
        announce(rti, wanted);
    }
  }

  AttributeHandleSet attributesOf(std::uint64_t classNumber) const {
    AttributeHandleSet all;
    for (const auto& member : objects.at(classNumber).handles) all.insert(member.second);
    return all;
  }

 private:
  struct Wanted {
    std::uint64_t number = 0;
    bool isObject = false;
    bool publishes = false;
    bool subscribes = false;
    std::wstring name;
    std::vector<std::wstring> members;
  };

  // Tells whether it found any member that was not known before.
  template <typename Class, typename Find>
  static bool lookUp(const Wanted& wanted, Class& declared, std::vector<std::wstring>& unknown,
                     Find find) {
    const std::size_t before = declared.handles.size();
    for (std::size_t i = 0; i < wanted.members.size(); ++i) {
      try {
        if (declared.handles.count(i) == 0) declared.add(i, find(wanted.members[i]));
      } catch (const NameNotFound&) {
        unknown.push_back(wanted.name + L"." + wanted.members[i]);
      }
    }
    return declared.handles.size() > before;
  }

  void declareObject(RTIambassador& rti, const Wanted& wanted, std::vector<std::wstring>& unknown) {
    const auto handle = rti.getObjectClassHandle(wanted.name);
    objects[wanted.number].handle = handle;
    const auto find = [&](const std::wstring& name) {
      return rti.getAttributeHandle(handle, name);
    };
    const bool hasGrown = lookUp(wanted, objects[wanted.number], unknown, find);
    if (objectNumbers.emplace(handle, wanted.number).second || hasGrown) announce(rti, wanted);
  }

  void declareInteraction(RTIambassador& rti, const Wanted& wanted,
                          std::vector<std::wstring>& unknown) {
    const auto handle = rti.getInteractionClassHandle(wanted.name);
    interactions[wanted.number].handle = handle;
    const auto find = [&](const std::wstring& name) {
      return rti.getParameterHandle(handle, name);
    };
    lookUp(wanted, interactions[wanted.number], unknown, find);
    if (interactionNumbers.emplace(handle, wanted.number).second) announce(rti, wanted);
  }

  void announce(RTIambassador& rti, const Wanted& wanted) const {
    if (!wanted.isObject) {
      const auto& handle = interactions.at(wanted.number).handle;
      if (wanted.publishes) rti.publishInteractionClass(handle);
      if (wanted.subscribes && isSubscribing_) rti.subscribeInteractionClass(handle);
      return;
    }
    const auto& handle = objects.at(wanted.number).handle;
    AttributeHandleSet all = attributesOf(wanted.number);
    // Instances are only discovered through an attribute, and a class may have no other.
    if (all.empty()) all.insert(rti.getAttributeHandle(handle, L"HLAprivilegeToDeleteObject"));
    if (wanted.publishes) rti.publishObjectClassAttributes(handle, all);
    if (wanted.subscribes && isSubscribing_) rti.subscribeObjectClassAttributes(handle, all);
  }

  bool isSubscribing_ = false;
  std::vector<Wanted> all_;
  std::vector<Wanted> incomplete_;
};

}  // namespace fedcheck
