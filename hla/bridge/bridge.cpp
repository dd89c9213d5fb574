// The fedcheck bridge: the IEEE 1516-2010 C++ API as frames on standard input and output.
//
// It holds handles and nothing else; fedcheck's link/frame.rs is the other half of the protocol.
// By itself it only does what keeps a federation from waiting on it: it achieves every
// synchronisation point, and completes every save and restore.
//
// It is C++14, as the standard's headers use what C++17 removed.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <codecvt>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <deque>
#include <functional>
#include <iostream>
#include <locale>
#include <map>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <streambuf>
#include <string>
#include <thread>
#include <utility>
#include <vector>

namespace {

using namespace rti1516e;
using std::chrono::milliseconds;
using Clock = std::chrono::steady_clock;
using Data = VariableLengthData;

const char kGreeting[] = "\nfedcheck bridge 1\n";
constexpr std::size_t kBatchBytes = 32768;
constexpr std::uint64_t kFirstDiscovered = 1ULL << 32;

enum class Request : std::uint8_t {
  Join = 1,
  Send,
  Register,
  Update,
  Delete,
  Refresh,
  Advance,
  Resign
};
enum class Callback : std::uint8_t {
  Hello = 1,
  Failed,
  Absent,
  Joined,
  Interaction,
  Discovered,
  Reflected,
  Removed,
  Provide,
  Granted,
  Idle,
  Disturbed,
  Resigned
};
enum class TimeKind : std::uint8_t { None, Integer, Float };

std::wstring widen(const std::string& text) {
  return std::wstring_convert<std::codecvt_utf8<wchar_t>>().from_bytes(text);
}

std::string narrow(const std::wstring& text) {
  return std::wstring_convert<std::codecvt_utf8<wchar_t>>("(not Unicode)").to_bytes(text);
}

// A logical time or interval of either standard representation.
struct Stamp {
  TimeKind kind = TimeKind::None;
  std::uint64_t bits = 0;

  explicit operator bool() const { return kind != TimeKind::None; }

  double real() const {
    double value = static_cast<double>(static_cast<std::int64_t>(bits));
    if (kind == TimeKind::Float) std::memcpy(&value, &bits, sizeof value);
    return value;
  }

  Integer64 integer() const {
    return kind == TimeKind::Float ? static_cast<Integer64>(real()) : static_cast<Integer64>(bits);
  }
};

// The fields of a request, little-endian.
class Fields {
 public:
  explicit Fields(std::string bytes) : bytes_(std::move(bytes)) {}

  std::uint64_t number(std::size_t size) {
    const std::string bytes = take(size);
    std::uint64_t value = 0;
    while (size-- > 0) value = value << 8 | static_cast<unsigned char>(bytes[size]);
    return value;
  }
  bool flag() { return number(1) != 0; }
  std::wstring text() { return widen(take(number(4))); }
  Data data() {
    const std::string bytes = take(number(4));
    return Data(bytes.data(), bytes.size());
  }
  Stamp stamp() {
    const auto kind = static_cast<TimeKind>(number(1));
    return {kind, kind == TimeKind::None ? 0 : number(8)};
  }

 private:
  std::string take(std::size_t size) {
    if (size > bytes_.size() - at_) throw std::runtime_error("a request is cut short");
    at_ += size;
    return bytes_.substr(at_ - size, size);
  }

  std::string bytes_;
  std::size_t at_ = 0;
};

// Requests, read on a thread of their own so that only the main thread calls the RTI.
class Input {
 public:
  void run() {
    std::string length(4, '\0');
    while (std::fread(&length[0], 1, 4, stdin) == 4) {
      std::string frame(Fields(length).number(4), '\0');
      if (std::fread(&frame[0], 1, frame.size(), stdin) != frame.size()) break;
      push(std::move(frame));
    }
    // fedcheck is gone: resign and delete our objects, but do not outlive it by long.
    push({static_cast<char>(Request::Resign), 1});
    alarm(10);
  }

  std::deque<std::string> take() {
    std::lock_guard<std::mutex> lock(mutex_);
    return std::exchange(frames_, {});
  }

 private:
  void push(std::string frame) {
    std::lock_guard<std::mutex> lock(mutex_);
    frames_.push_back(std::move(frame));
  }

  std::mutex mutex_;
  std::deque<std::string> frames_;
};

// When its server dies, OpenRTI does not call connectionLost. It carries on alone, and reports that
// every other federate has resigned. The only sign is a line that it first writes to std::cerr.
class ErrorWatch : public std::streambuf {
 public:
  bool cutOff() const { return cutOff_; }

 private:
  int overflow(int character) override {
    if (character == EOF) return 0;
    std::lock_guard<std::mutex> lock(mutex_);
    line_.push_back(static_cast<char>(character));
    if (character == '\n') {
      if (line_.find("Removing parent connect") != std::string::npos) cutOff_ = true;
      std::fputs(std::exchange(line_, {}).c_str(), stderr);
    }
    return character;
  }

  std::mutex mutex_;
  std::string line_;
  std::atomic<bool> cutOff_{false};
};

ErrorWatch errorWatch;

// Callbacks, each with its time of arrival, written in batches.
class Output {
 public:
  // RTIs print on standard output, so the frames get a descriptor of their own.
  Output() : file_(fdopen(dup(STDOUT_FILENO), "wb")), bytes_(kGreeting) {
    dup2(STDERR_FILENO, STDOUT_FILENO);
  }

  Output& begin(Callback kind) {
    start_ = bytes_.size();
    doubtful_ = kind != Callback::Failed && errorWatch.cutOff();
    const auto now = std::chrono::nanoseconds(epoch_ + (Clock::now() - started_));
    return number(0, 4).number(static_cast<std::uint8_t>(kind), 1).number(now.count(), 8);
  }
  Output& number(std::uint64_t value, std::size_t size) {
    for (; size > 0; --size, value >>= 8) bytes_.push_back(static_cast<char>(value));
    return *this;
  }
  Output& flag(bool value) { return number(value, 1); }
  Output& bytes(const void* start, std::size_t size) {
    number(size, 4);
    if (size > 0) bytes_.append(static_cast<const char*>(start), size);
    return *this;
  }
  Output& data(const Data& value) { return bytes(value.data(), value.size()); }
  Output& text(const std::wstring& value) {
    const std::string encoded = narrow(value);
    return bytes(encoded.data(), encoded.size());
  }
  Output& stamp(Stamp value) {
    return number(static_cast<std::uint8_t>(value.kind), 1).number(value.bits, value ? 8 : 0);
  }
  void end() {
    if (doubtful_) return bytes_.resize(start_);
    const std::size_t length = bytes_.size() - start_ - 4;
    for (std::size_t i = 0; i < 4; ++i) bytes_[start_ + i] = static_cast<char>(length >> 8 * i);
  }

  void flush() {
    std::fwrite(bytes_.data(), 1, bytes_.size(), file_);
    std::fflush(file_);
    bytes_.clear();
    flushed_ = Clock::now();
  }
  void flushIfDue(Clock::time_point now) {
    if (bytes_.size() >= kBatchBytes || (!bytes_.empty() && now - flushed_ >= milliseconds(1)))
      flush();
  }

 private:
  std::FILE* file_;
  std::string bytes_;
  std::size_t start_ = 0;
  bool doubtful_ = false;
  std::chrono::system_clock::duration epoch_ = std::chrono::system_clock::now().time_since_epoch();
  Clock::time_point started_ = Clock::now();
  Clock::time_point flushed_;
};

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

class Bridge : public NullFederateAmbassador {
 public:
  explicit Bridge(Input& input) : input_(input) {}
  ~Bridge() noexcept override {}

  void run() {
    out_.begin(Callback::Hello).text(rtiName()).text(rtiVersion()).end();
    out_.flush();
    try {
      while (!done_) {
        for (auto& frame : input_.take()) {
          if (!done_) serve(Fields(std::move(frame)));
        }
        if (!joined_) {
          std::this_thread::sleep_for(milliseconds(2));
        } else if (!done_) {
          watch(!evoke(0.001));
        }
      }
    } catch (const Exception& error) {
      fail(L"the RTI refused to " + doing_ + L": " + error.what());
    } catch (const std::exception& error) {
      fail(L"the bridge could not " + doing_ + L": " + widen(error.what()));
    }
    out_.flush();
  }

 private:
  struct Instance {
    ObjectInstanceHandle handle;
    std::uint64_t classNumber = 0;
  };

  void fail(const std::wstring& cause) {
    out_.begin(Callback::Failed).text(cause).end();
    out_.flush();
    try {
      if (joined_) rti_->resignFederationExecution(CANCEL_THEN_DELETE_THEN_DIVEST);
    } catch (const Exception&) {
      // The first failure is the one to tell.
    }
  }

  // Delivers one callback, and tells whether more are waiting.
  bool evoke(double seconds) {
    const bool more = rti_->evokeCallback(seconds);
    if (!done_ && errorWatch.cutOff()) connectionLost(L"its server is gone");
    // The API forbids calling the RTI from inside a callback.
    for (const auto& reply : std::exchange(replies_, {})) {
      try {
        reply();
      } catch (const Exception&) {
        // The point or the save is already over, so nobody waits for us.
      }
    }
    return more;
  }

  void watch(bool idle) {
    const auto now = Clock::now();
    if (idle && now - reported_ >= milliseconds(10)) {
      reported_ = now;
      reportIdle();
    }
    out_.flushIfDue(now);
  }

  void reportIdle() {
    if (!watching_) return;
    try {
      const auto time = makeTime({});
      const bool defined = timeKind_ != TimeKind::None && rti_->queryGALT(*time);
      out_.begin(Callback::Idle).stamp(defined ? stampOf(*time) : Stamp()).end();
    } catch (const SaveInProgress&) {
      // Time stands still meanwhile.
    } catch (const RestoreInProgress&) {
      // Likewise.
    }
  }

  std::unique_ptr<LogicalTime> makeTime(Stamp stamp) const {
    if (timeKind_ == TimeKind::Integer) return std::make_unique<HLAinteger64Time>(stamp.integer());
    return std::make_unique<HLAfloat64Time>(stamp.real());
  }

  Stamp stampOf(const LogicalTime& time) const {
    Stamp stamp{timeKind_, 0};
    if (timeKind_ == TimeKind::Integer) {
      stamp.bits = static_cast<std::uint64_t>(HLAinteger64Time(time).getTime());
    } else if (timeKind_ == TimeKind::Float) {
      const double value = HLAfloat64Time(time).getTime();
      std::memcpy(&stamp.bits, &value, sizeof value);
    }
    return stamp;
  }

  // Services are refused during a save or a restore, so the request is made again after it.
  void serve(const Fields& request) {
    for (;; evoke(0.01)) {
      try {
        Fields in = request;
        dispatch(in);
        doing_ = L"deliver callbacks";
        return;
      } catch (const SaveInProgress&) {
        continue;
      } catch (const RestoreInProgress&) {
        continue;
      }
    }
  }

  void dispatch(Fields& in) {
    const auto kind = static_cast<Request>(in.number(1));
    if (kind == Request::Join) return join(in);
    if (kind == Request::Resign) return resign(in.flag());
    if (!joined_) throw std::runtime_error("it has not joined");
    if (kind == Request::Advance) return advance(in);
    const std::uint64_t subject = in.number(8);
    if (kind == Request::Register) return registerInstance(subject, in.number(8));
    if (kind == Request::Refresh) return refresh(subject);
    send(kind, subject, in);
  }

  void join(Fields& in) {
    const std::wstring settings = in.text();
    federation_ = in.text();
    const std::wstring federateType = in.text();
    const std::wstring module = in.text();
    const std::wstring timeName = in.text();
    if (!rti_) {
      doing_ = L"connect";
      rti_.reset(RTIambassadorFactory().createRTIambassador().release());
      rti_->connect(*this, HLA_EVOKED, settings);
    }
    mayDestroy_ = !module.empty();
    bool created = false;
    try {
      doing_ = L"create the federation";
      if (mayDestroy_) rti_->createFederationExecution(federation_, module, timeName);
      created = mayDestroy_;
    } catch (const FederationExecutionAlreadyExists&) {
      // Another federate came first.
    }
    try {
      doing_ = L"join the federation";
      rti_->joinFederationExecution(federateType, federation_);
    } catch (const FederationExecutionDoesNotExist&) {
      out_.begin(Callback::Absent).end();
      return out_.flush();
    }
    joined_ = true;
    manageTime(in);
    const std::vector<std::wstring> unknown = declare(in);
    settle();
    out_.begin(Callback::Joined).flag(created).stamp(joinedAt_).number(unknown.size(), 4);
    for (const auto& name : unknown) out_.text(name);
    out_.end();
  }

  void manageTime(Fields& in) {
    doing_ = L"manage time";
    const std::wstring name = rti_->getTimeFactory()->getName();
    if (name == L"HLAinteger64Time") timeKind_ = TimeKind::Integer;
    if (name == L"HLAfloat64Time") timeKind_ = TimeKind::Float;
    joinedAt_.kind = timeKind_;
    const bool constrain = in.flag();
    const Stamp lookahead = in.stamp();
    watching_ = in.flag();
    if (timeKind_ == TimeKind::None) return;
    if (lookahead) {
      if (timeKind_ == TimeKind::Integer) {
        rti_->enableTimeRegulation(HLAinteger64Interval(lookahead.integer()));
      } else {
        rti_->enableTimeRegulation(HLAfloat64Interval(lookahead.real()));
      }
      while (!regulating_ && !done_) evoke(0.01);
    }
    if (constrain) {
      rti_->enableTimeConstrained();
      while (!constrained_ && !done_) evoke(0.01);
      // Without this, receive-order traffic would wait for a time advance.
      rti_->enableAsynchronousDelivery();
    }
  }

  // Publishes and subscribes. Returns the names that the federation's object model lacks.
  std::vector<std::wstring> declare(Fields& in) {
    doing_ = L"publish and subscribe";
    std::vector<std::wstring> unknown;
    for (std::uint64_t number = 0, count = in.number(4); number < count; ++number) {
      const bool isObject = in.flag();
      const bool publishes = in.flag();
      const bool subscribes = in.flag();
      const std::wstring name = in.text();
      std::vector<std::wstring> members(in.number(4));
      for (auto& member : members) member = in.text();
      const auto lookUp = [&](auto& declared, auto find) {
        for (std::size_t i = 0; i < members.size(); ++i) {
          try {
            declared.add(i, find(declared.handle, members[i]));
          } catch (const NameNotFound&) {
            unknown.push_back(name + L"." + members[i]);
          }
        }
      };
      try {
        if (isObject) {
          const auto handle = rti_->getObjectClassHandle(name);
          objects_[number].handle = handle;
          objectNumbers_[handle] = number;
          lookUp(objects_[number], [&](auto c, auto& m) { return rti_->getAttributeHandle(c, m); });
          AttributeHandleSet all = attributesOf(number);
          // Instances are only discovered through an attribute, and a class may have no other.
          if (all.empty())
            all.insert(rti_->getAttributeHandle(handle, L"HLAprivilegeToDeleteObject"));
          if (publishes) rti_->publishObjectClassAttributes(handle, all);
          if (subscribes) rti_->subscribeObjectClassAttributes(handle, all);
        } else {
          const auto handle = rti_->getInteractionClassHandle(name);
          interactions_[number].handle = handle;
          interactionNumbers_[handle] = number;
          lookUp(interactions_[number],
                 [&](auto c, auto& m) { return rti_->getParameterHandle(c, m); });
          if (publishes) rti_->publishInteractionClass(handle);
          if (subscribes) rti_->subscribeInteractionClass(handle);
        }
      } catch (const NameNotFound&) {
        unknown.push_back(name);
      }
    }
    return unknown;
  }

  // Declarations travel asynchronously, and what is sent before they arrive reaches nobody. Any
  // question that the RTI's server must answer shows that they have.
  void settle() {
    answered_ = false;
    rti_->listFederationExecutions();
    const auto limit = Clock::now() + milliseconds(10000);
    while (!answered_ && !done_ && Clock::now() < limit) evoke(0.001);
  }

  AttributeHandleSet attributesOf(std::uint64_t classNumber) const {
    AttributeHandleSet all;
    for (const auto& member : objects_.at(classNumber).handles) all.insert(member.second);
    return all;
  }

  void registerInstance(std::uint64_t number, std::uint64_t classNumber) {
    doing_ = L"register an object";
    const auto handle = rti_->registerObjectInstance(objects_.at(classNumber).handle);
    instances_[number] = {handle, classNumber};
    instanceNumbers_[handle] = number;
  }

  void refresh(std::uint64_t number) {
    doing_ = L"ask for attribute values";
    const auto known = instances_.find(number);
    if (known == instances_.end()) return;
    const AttributeHandleSet all = attributesOf(known->second.classNumber);
    try {
      if (!all.empty()) rti_->requestAttributeValueUpdate(known->second.handle, all, Data());
    } catch (const ObjectInstanceNotKnown&) {
      // It has been deleted since, and its removal is on its way.
    }
  }

  void send(Request kind, std::uint64_t subject, Fields& in) {
    doing_ = L"send";
    const Stamp stamp = in.stamp();
    const Data tag = in.data();
    const auto timed = [&](auto service) {
      if (stamp) {
        service(*makeTime(stamp));
      } else {
        service();
      }
    };
    if (kind == Request::Send) {
      const auto& declared = interactions_.at(subject);
      const auto values = declared.read(in);
      timed([&](auto&... time) { rti_->sendInteraction(declared.handle, values, tag, time...); });
    } else if (kind == Request::Update) {
      const Instance& it = instances_.at(subject);
      const auto values = objects_.at(it.classNumber).read(in);
      timed([&](auto&... time) { rti_->updateAttributeValues(it.handle, values, tag, time...); });
    } else if (kind == Request::Delete) {
      const Instance& it = instances_.at(subject);
      timed([&](auto&... time) { rti_->deleteObjectInstance(it.handle, tag, time...); });
    } else {
      throw std::runtime_error("the request is unknown");
    }
  }

  void advance(Fields& in) {
    doing_ = L"advance time";
    rti_->nextMessageRequest(*makeTime(in.stamp()));
  }

  void resign(bool deleteObjects) {
    doing_ = L"resign";
    bool backlog = false;
    // fedcheck trusts a time once the RTI has been idle again, so there are two rounds.
    for (int round = 0; round < 2 && joined_ && watching_ && !backlog; ++round) {
      const auto limit = Clock::now() + milliseconds(2000);
      do {
        backlog = evoke(0);
      } while (backlog && Clock::now() < limit);
      if (!backlog) reportIdle();
    }
    if (done_) return;
    if (joined_) {
      rti_->resignFederationExecution(deleteObjects ? CANCEL_THEN_DELETE_THEN_DIVEST
                                                    : UNCONDITIONALLY_DIVEST_ATTRIBUTES);
      joined_ = false;
    }
    try {
      if (mayDestroy_) rti_->destroyFederationExecution(federation_);
    } catch (const Exception&) {
      // Others are still joined, and the last of them destroys it.
    }
    if (rti_) rti_->disconnect();
    out_.begin(Callback::Resigned).flag(backlog).end();
    done_ = true;
  }

  Output& message(Callback kind, std::uint64_t subject, const Data& tag, OrderType sent,
                  const LogicalTime* time) {
    const bool ordered = time != nullptr && sent == TIMESTAMP;
    return out_.begin(kind).number(subject, 8).stamp(ordered ? stampOf(*time) : Stamp()).data(tag);
  }

  void disturbed(const std::wstring& how) { out_.begin(Callback::Disturbed).text(how).end(); }

  void interaction(const InteractionClassHandle& handle, const ParameterHandleValueMap& values,
                   const Data& tag, OrderType sent, const LogicalTime* time) {
    const auto known = interactionNumbers_.find(handle);
    if (known == interactionNumbers_.end()) return disturbed(L"an unsubscribed interaction came");
    message(Callback::Interaction, known->second, tag, sent, time);
    interactions_[known->second].write(out_, values);
    out_.end();
  }

  void discovered(const ObjectInstanceHandle& handle, const ObjectClassHandle& objectClass,
                  const std::wstring& name) {
    const auto known = objectNumbers_.find(objectClass);
    if (known == objectNumbers_.end()) return disturbed(L"an unsubscribed object was discovered");
    const auto number = instanceNumbers_.emplace(handle, nextInstance_++).first->second;
    instances_[number] = {handle, known->second};
    out_.begin(Callback::Discovered).number(number, 8).number(known->second, 8).text(name).end();
  }

  void reflected(const ObjectInstanceHandle& handle, const AttributeHandleValueMap& values,
                 const Data& tag, OrderType sent, const LogicalTime* time) {
    const auto known = instanceNumbers_.find(handle);
    if (known == instanceNumbers_.end()) return disturbed(L"an undiscovered object was updated");
    message(Callback::Reflected, known->second, tag, sent, time);
    objects_[instances_[known->second].classNumber].write(out_, values);
    out_.end();
  }

  void removed(const ObjectInstanceHandle& handle, const Data& tag, OrderType sent,
               const LogicalTime* time) {
    const auto known = instanceNumbers_.find(handle);
    if (known == instanceNumbers_.end()) return;
    message(Callback::Removed, known->second, tag, sent, time).number(0, 4).end();
    instances_.erase(known->second);
    instanceNumbers_.erase(known);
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
    const auto known = instanceNumbers_.find(handle);
    if (known != instanceNumbers_.end())
      out_.begin(Callback::Provide).number(known->second, 8).end();
  }

  void timeRegulationEnabled(const LogicalTime& time) noexcept override {
    regulating_ = true;
    joinedAt_ = stampOf(time);
  }
  void timeConstrainedEnabled(const LogicalTime& time) noexcept override {
    constrained_ = true;
    joinedAt_ = stampOf(time);
  }
  void timeAdvanceGrant(const LogicalTime& time) noexcept override {
    out_.begin(Callback::Granted).stamp(stampOf(time)).end();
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

  void connectionLost(const std::wstring& fault) noexcept override {
    out_.begin(Callback::Failed).text(L"the connection to the RTI was lost: " + fault).end();
    done_ = true;
  }

  Input& input_;
  Output out_;
  std::unique_ptr<RTIambassador> rti_;
  std::wstring federation_;
  std::wstring doing_;
  std::vector<std::function<void()>> replies_;
  bool joined_ = false;
  bool answered_ = false;
  bool mayDestroy_ = false;
  bool done_ = false;

  std::map<std::uint64_t, Declared<ObjectClassHandle, AttributeHandle>> objects_;
  std::map<std::uint64_t, Declared<InteractionClassHandle, ParameterHandle>> interactions_;
  std::map<std::uint64_t, Instance> instances_;
  std::map<ObjectClassHandle, std::uint64_t> objectNumbers_;
  std::map<InteractionClassHandle, std::uint64_t> interactionNumbers_;
  std::map<ObjectInstanceHandle, std::uint64_t> instanceNumbers_;
  std::uint64_t nextInstance_ = kFirstDiscovered;

  TimeKind timeKind_ = TimeKind::None;
  Stamp joinedAt_;
  bool regulating_ = false;
  bool constrained_ = false;
  bool watching_ = false;
  Clock::time_point reported_;
};

}  // namespace

int main() {
  std::signal(SIGPIPE, SIG_IGN);
  std::cerr.rdbuf(&errorWatch);
  Input input;
  std::thread([&input] { input.run(); }).detach();
  Bridge bridge(input);
  bridge.run();
  // The reading thread is still blocked, and an RTI that has lost its connection may never stop.
  _exit(0);
}
