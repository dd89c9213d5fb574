// The fedcheck bridge: the IEEE 1516-2010 C++ API as frames on standard input and output.
//
// This part serves fedcheck's requests. The bridge holds handles and nothing else.
// It is C++14, as the standard's headers use what C++17 removed.

#include <unistd.h>

#include <csignal>
#include <iostream>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>

#include "listener.h"

namespace fedcheck {

class Bridge : public Listener {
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
          listen();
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
  void fail(const std::wstring& cause) {
    out_.begin(Callback::Failed).text(cause).end();
    out_.flush();
    try {
      if (joined_) rti_->resignFederationExecution(CANCEL_THEN_DELETE_THEN_DIVEST);
    } catch (const Exception&) {
      // The first failure is the one to tell.
    }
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
    if (kind == Request::NextMessage || kind == Request::Advance) return advance(kind, in);
    const std::uint64_t subject = in.number(8);
    whileDeclared([&] {
      if (kind == Request::Register) return registerInstance(subject, in.number(8));
      if (kind == Request::Refresh) return refresh(subject, in);
      send(kind, subject, in);
    });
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
      if (isPortico()) mendTimestampedUpdates();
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
    if (!enter(federateType)) {
      out_.begin(Callback::Absent).end();
      return out_.flush();
    }
    joined_ = true;
    if (isPortico()) portico.find();
    const bool constrain = in.flag();
    const Stamp lookahead = in.stamp();
    watching_ = in.flag();
    classes_.read(in);
    extended_ = !in.isOver() && in.flag();
    steps_ = extended_ && watching_ && !constrain;
    // On OpenRTI a subscriber answers a publication, and what is sent before that reaches nobody.
    // To regulate takes an answer from every federate, which comes after that one.
    doing_ = L"publish";
    whileDeclared([&] { unknown_ = classes_.declare(*rti_); });
    manageTime(constrain, lookahead);
    doing_ = L"subscribe";
    whileDeclared([&] { classes_.startSubscribing(*rti_); });
    settle();
    out_.begin(Callback::Joined).flag(created).stamp(joinedAt_).texts(unknown_);
    out_.flag(isExact()).end();
  }

  // Tells whether the federation exists.
  bool enter(const std::wstring& federateType) {
    doing_ = L"join the federation";
    try {
      if (isPortico()) {
        // It would take the type for the name, and refuse a second federate of that type.
        const auto unique = Clock::now().time_since_epoch().count() % 1000000;
        const std::wstring name = federateType + L"-" + std::to_wstring(unique);
        rti_->joinFederationExecution(name, federateType, federation_);
      } else {
        rti_->joinFederationExecution(federateType, federation_);
      }
    } catch (const FederationExecutionDoesNotExist&) {
      return false;
    } catch (const RTIinternalError& error) {
      // Portico looks into the federation's object model before it looks whether there is one.
      if (!isPortico() || error.what().find(L"IndexOutOfBounds") == std::wstring::npos) throw;
      return false;
    }
    return true;
  }

  void manageTime(bool constrain, Stamp lookahead) {
    doing_ = L"manage time";
    times_.find(*rti_);
    now_.kind = times_.kind();
    if (now_ && lookahead) {
      rti_->enableTimeRegulation(*times_.interval(lookahead));
      while (!regulating_ && !done_) evoke(0.01);
    }
    if (now_ && constrain) {
      rti_->enableTimeConstrained();
      while (!constrained_ && !done_) evoke(0.01);
      // Without this, receive-order traffic would wait for a time advance.
      rti_->enableAsynchronousDelivery();
    }
    joinedAt_ = now_;
    following_ = watching_ && constrained_ && !regulating_;
    if (following_ && isPortico()) {
      flushQueue();
      while (advancing_ && !done_) evoke(0.01);
    }
    if (extended_ && watching_) writeIdle(times_.available(*rti_));
  }

  // Declarations travel asynchronously, and what is sent before they arrive reaches nobody. Any
  // question that the RTI's server must answer shows that they have. Portico has no server, and
  // sends everything to everybody.
  void settle() {
    if (isPortico()) return;
    answered_ = false;
    rti_->listFederationExecutions();
    const auto limit = Clock::now() + milliseconds(10000);
    while (!answered_ && !done_ && Clock::now() < limit) evoke(0.001);
  }

  void registerInstance(std::uint64_t number, std::uint64_t classNumber) {
    doing_ = L"register an object";
    const auto handle = rti_->registerObjectInstance(classes_.objects.at(classNumber).handle);
    classes_.instances[number] = {handle, classNumber};
    classes_.instanceNumbers[handle] = number;
  }

  // For the attributes that the request lists, or else for all.
  void refresh(std::uint64_t number, Fields& in) {
    doing_ = L"ask for attribute values";
    const auto known = classes_.instances.find(number);
    if (known == classes_.instances.end()) return;
    const std::uint64_t classNumber = known->second.classNumber;
    const auto& handles = classes_.objects.at(classNumber).handles;
    AttributeHandleSet all =
        in.isOver() ? classes_.attributesOf(classNumber) : AttributeHandleSet();
    while (!in.isOver()) {
      const auto member = handles.find(in.number(4));
      if (member != handles.end()) all.insert(member->second);
    }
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
        service(*times_.time(stamp));
      } else {
        service();
      }
    };
    if (kind == Request::Send) {
      const auto& declared = classes_.interactions.at(subject);
      const auto values = declared.read(in);
      timed([&](auto&... time) { rti_->sendInteraction(declared.handle, values, tag, time...); });
    } else if (kind == Request::Update) {
      const Instance& it = classes_.instances.at(subject);
      const auto values = classes_.objects.at(it.classNumber).read(in);
      timed([&](auto&... time) { rti_->updateAttributeValues(it.handle, values, tag, time...); });
    } else if (kind == Request::Delete) {
      const Instance& it = classes_.instances.at(subject);
      timed([&](auto&... time) { rti_->deleteObjectInstance(it.handle, tag, time...); });
    } else {
      throw std::runtime_error("the request is unknown");
    }
  }

  void advance(Request kind, Fields& in) {
    doing_ = L"advance time";
    const auto time = times_.time(in.stamp());
    if (kind == Request::NextMessage) return rti_->nextMessageRequest(*time);
    rti_->timeAdvanceRequest(*time);
  }

  void resign(bool deleteObjects) {
    doing_ = L"resign";
    const bool backlog = joined_ && watching_ && drain();
    // OpenRTI confirms a resignation by itself, and drops what it has not yet sent to its server.
    if (joined_ && !watching_ && answered_) settle();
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

  Input& input_;
  std::wstring federation_;
  std::wstring doing_;
  Stamp joinedAt_;
  bool joined_ = false;
  bool mayDestroy_ = false;
};

}  // namespace fedcheck

int main() {
  using namespace fedcheck;
  setRunTimePaths();
  std::signal(SIGPIPE, SIG_IGN);
  std::cerr.rdbuf(&errorWatch);
  Input input;
  std::thread([&input] { input.run(); }).detach();
  Bridge bridge(input);
  bridge.run();
  // The reading thread is still blocked, and an RTI that has lost its connection may never stop.
  _exit(0);
}
