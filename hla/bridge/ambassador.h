// The RTI's callbacks, as frames.
//
// By itself it only does what keeps a federation from waiting on it: it achieves every
// synchronisation point, and completes every save and restore.

#pragma once

#include <RTI/NullFederateAmbassador.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "classes.h"
#include "logical_time.h"

namespace fedcheck {

constexpr std::uint64_t kFirstDiscovered = 1ULL << 32;

class Ambassador : public NullFederateAmbassador {
 public:
  ~Ambassador() noexcept override {}

 protected:
  void connectionLost(const std::wstring& fault) noexcept override {
    out_.begin(Callback::Failed).text(L"the connection to the RTI was lost: " + fault).end();
    done_ = true;
  }

  Output out_;
  std::unique_ptr<RTIambassador> rti_;
  Classes classes_;
  Times times_;
  // The API forbids calling the RTI from inside a callback, so these wait until it is over.
  std::vector<std::function<void()>> replies_;
  // How many messages and discoveries have come.
  std::uint64_t traffic_ = 0;
  Stamp now_;
  bool watching_ = false;
  // Whether the bridge advances time by itself, to be given what a constrained observer is due.
  bool following_ = false;
  bool regulating_ = false;
  bool constrained_ = false;
  bool advancing_ = false;
  bool answered_ = false;
  bool done_ = false;

 private:
  Output& message(Callback kind, std::uint64_t subject, const Data& tag, OrderType sent,
                  const LogicalTime* time) {
    const bool ordered = time != nullptr && sent == TIMESTAMP;
    ++traffic_;
    return out_.begin(kind)
        .number(subject, 8)
        .stamp(ordered ? times_.stamp(*time) : Stamp())
        .data(tag);
  }

  // A message with no timestamp was sent no later than the time that is read just after it.
  // Only Portico's may be read inside a callback.
  void tellTime(const LogicalTime* time) {
    if (time != nullptr || !isPortico() || !watching_) return;
    const Stamp available = times_.available(*rti_);
    if (available) out_.begin(Callback::Available).stamp(available).end();
  }

  void disturbed(const std::wstring& how) { out_.begin(Callback::Disturbed).text(how).end(); }

  void interaction(const InteractionClassHandle& handle, const ParameterHandleValueMap& values,
                   const Data& tag, OrderType sent, const LogicalTime* time) {
    const auto known = classes_.interactionNumbers.find(handle);
    if (known == classes_.interactionNumbers.end())
      return disturbed(L"an unsubscribed interaction came");
    message(Callback::Interaction, known->second, tag, sent, time);
    classes_.interactions[known->second].write(out_, values);
    out_.end();
    tellTime(time);
  }

  void discovered(const ObjectInstanceHandle& handle, const ObjectClassHandle& objectClass,
                  const std::wstring& name) {
    const auto known = classes_.objectNumbers.find(objectClass);
    if (known == classes_.objectNumbers.end())
      return disturbed(L"an unsubscribed object was discovered");
    const auto number = classes_.instanceNumbers.emplace(handle, nextInstance_++).first->second;
    classes_.instances[number] = {handle, known->second};
    out_.begin(Callback::Discovered).number(number, 8).number(known->second, 8).text(name).end();
    ++traffic_;
    tellTime(nullptr);
  }

  void reflected(const ObjectInstanceHandle& handle, const AttributeHandleValueMap& values,
                 const Data& tag, OrderType sent, const LogicalTime* time) {
    const auto known = classes_.instanceNumbers.find(handle);
    if (known == classes_.instanceNumbers.end())
      return disturbed(L"an undiscovered object was updated");
    message(Callback::Reflected, known->second, tag, sent, time);
    classes_.objects[classes_.instances[known->second].classNumber].write(out_, values);
    out_.end();
    tellTime(time);
  }

  void removed(const ObjectInstanceHandle& handle, const Data& tag, OrderType sent,
               const LogicalTime* time) {
    const auto known = classes_.instanceNumbers.find(handle);
    if (known == classes_.instanceNumbers.end()) return;
    message(Callback::Removed, known->second, tag, sent, time).number(0, 4).end();
    tellTime(time);
    classes_.instances.erase(known->second);
    classes_.instanceNumbers.erase(known);
  }

  void save() {
    replies_.push_back([this] {
      rti_->federateSaveBegun();
      rti_->federateSaveComplete();
    });
  }

  // RTIs differ in which overload they call, and one that is not overridden drops data in silence.

  void receiveInteraction(InteractionClassHandle handle, const ParameterHandleValueMap& values,
                          const Data& tag, OrderType sent, TransportationType,
                          SupplementalReceiveInfo) noexcept override {
    interaction(handle, values, tag, sent, nullptr);
  }
  void receiveInteraction(InteractionClassHandle handle, const ParameterHandleValueMap& values,
                          const Data& tag, OrderType sent, TransportationType,
                          const LogicalTime& time, OrderType,
                          SupplementalReceiveInfo) noexcept override {
    interaction(handle, values, tag, sent, &time);
  }
  void receiveInteraction(InteractionClassHandle handle, const ParameterHandleValueMap& values,
                          const Data& tag, OrderType sent, TransportationType,
                          const LogicalTime& time, OrderType, MessageRetractionHandle,
                          SupplementalReceiveInfo) noexcept override {
    interaction(handle, values, tag, sent, &time);
  }

  void discoverObjectInstance(ObjectInstanceHandle handle, ObjectClassHandle objectClass,
                              const std::wstring& name) noexcept override {
    discovered(handle, objectClass, name);
  }
  void discoverObjectInstance(ObjectInstanceHandle handle, ObjectClassHandle objectClass,
                              const std::wstring& name, FederateHandle) noexcept override {
    discovered(handle, objectClass, name);
  }

  void reflectAttributeValues(ObjectInstanceHandle handle, const AttributeHandleValueMap& values,
                              const Data& tag, OrderType sent, TransportationType,
                              SupplementalReflectInfo) noexcept override {
    reflected(handle, values, tag, sent, nullptr);
  }
  void reflectAttributeValues(ObjectInstanceHandle handle, const AttributeHandleValueMap& values,
                              const Data& tag, OrderType sent, TransportationType,
                              const LogicalTime& time, OrderType,
                              SupplementalReflectInfo) noexcept override {
    reflected(handle, values, tag, sent, &time);
  }
  void reflectAttributeValues(ObjectInstanceHandle handle, const AttributeHandleValueMap& values,
                              const Data& tag, OrderType sent, TransportationType,
                              const LogicalTime& time, OrderType, MessageRetractionHandle,
                              SupplementalReflectInfo) noexcept override {
    reflected(handle, values, tag, sent, &time);
  }

  void removeObjectInstance(ObjectInstanceHandle handle, const Data& tag, OrderType sent,
                            SupplementalRemoveInfo) noexcept override {
    removed(handle, tag, sent, nullptr);
  }
  void removeObjectInstance(ObjectInstanceHandle handle, const Data& tag, OrderType sent,
                            const LogicalTime& time, OrderType,
                            SupplementalRemoveInfo) noexcept override {
    removed(handle, tag, sent, &time);
  }
  void removeObjectInstance(ObjectInstanceHandle handle, const Data& tag, OrderType sent,
                            const LogicalTime& time, OrderType, MessageRetractionHandle,
                            SupplementalRemoveInfo) noexcept override {
    removed(handle, tag, sent, &time);
  }

  void provideAttributeValueUpdate(ObjectInstanceHandle handle, const AttributeHandleSet&,
                                   const Data&) noexcept override {
    const auto known = classes_.instanceNumbers.find(handle);
    if (known != classes_.instanceNumbers.end())
      out_.begin(Callback::Provide).number(known->second, 8).end();
  }

  void timeRegulationEnabled(const LogicalTime& time) noexcept override {
    regulating_ = true;
    now_ = times_.stamp(time);
  }
  void timeConstrainedEnabled(const LogicalTime& time) noexcept override {
    constrained_ = true;
    now_ = times_.stamp(time);
  }
  void timeAdvanceGrant(const LogicalTime& time) noexcept override {
    advancing_ = false;
    now_ = times_.stamp(time);
    if (following_) return;
    out_.begin(Callback::Granted).stamp(now_).end();
    out_.flush();
  }
  void requestRetraction(MessageRetractionHandle) noexcept override {
    disturbed(L"a message was retracted after it was delivered");
  }

  void announceSynchronizationPoint(const std::wstring& label, const Data&) noexcept override {
    replies_.push_back([this, label] { rti_->synchronizationPointAchieved(label); });
  }
  void initiateFederateSave(const std::wstring&) noexcept override { save(); }
  void initiateFederateSave(const std::wstring&, const LogicalTime&) noexcept override { save(); }
  void initiateFederateRestore(const std::wstring& label, const std::wstring&,
                               FederateHandle) noexcept override {
    disturbed(L"the federation went back to the save " + label);
    replies_.push_back([this] { rti_->federateRestoreComplete(); });
  }

  void reportFederationExecutions(const FederationExecutionInformationVector&) noexcept override {
    answered_ = true;
  }

  std::uint64_t nextInstance_ = kFirstDiscovered;
};

}  // namespace fedcheck
