// What the bridge knows of OpenRTI. With any other RTI, none of it takes effect.

#pragma once

#include <dlfcn.h>

#include <atomic>
#include <cstdio>
#include <mutex>
#include <streambuf>
#include <string>
#include <utility>

namespace fedcheck {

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

static ErrorWatch errorWatch;

// Before each callback OpenRTI takes in all that has arrived. It then gives the untimestamped
// messages first, and its time is already that of the last arrival. So the busier the machine, the
// less an observer can tell of what was sent when, and no service of the standard brings that back.
//
// The program stands in for the two functions that take messages in, and lets one in at a time.
// Callbacks then come in the order of arrival, and queryGALT gives the time at that place. If the
// library does not call them, isWorking() stays false, and fedcheck works with ranges of time.
class Stepping {
 public:
  bool isWorking() const { return hasSkipped_ && hasReceived_; }

  // Runs `evoke` with at most one message let in. Tells whether there was anything to do.
  template <typename Evoke>
  bool step(Evoke evoke) {
    state_ = State::Open;
    isStarved_ = false;
    const bool more = evoke();
    state_ = State::Off;
    return isWorking() ? !isStarved_ : more;
  }

  template <typename Original>
  void takeInAll(Original original) {
    if (state_ == State::Off) return original();
    hasSkipped_ = true;
  }

  template <typename Original>
  bool takeInOne(Original original) {
    if (state_ == State::Off) return original();
    if (std::exchange(state_, State::Shut) == State::Shut) return false;
    hasReceived_ = true;
    isStarved_ = !original();
    return !isStarved_;
  }

 private:
  enum class State { Off, Open, Shut };

  State state_ = State::Off;
  bool isStarved_ = false;
  bool hasSkipped_ = false;
  bool hasReceived_ = false;
};

static Stepping stepping;

template <typename Function>
Function* original(const char* symbol) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, symbol));
}

}  // namespace fedcheck

// Weak, so that an OpenRTI that is linked statically keeps its own.
namespace OpenRTI {

class Clock;

class InternalAmbassador {
 public:
  __attribute__((weak)) void flushAndDispatchInternalMessage();
  __attribute__((weak)) bool receiveAndDispatchInternalMessage(const Clock& until);
};

void InternalAmbassador::flushAndDispatchInternalMessage() {
  static const auto own = fedcheck::original<void(InternalAmbassador*)>(
      "_ZN7OpenRTI18InternalAmbassador31flushAndDispatchInternalMessageEv");
  fedcheck::stepping.takeInAll([this] { own(this); });
}

bool InternalAmbassador::receiveAndDispatchInternalMessage(const Clock& until) {
  static const auto own = fedcheck::original<bool(InternalAmbassador*, const Clock&)>(
      "_ZN7OpenRTI18InternalAmbassador33receiveAndDispatchInternalMessageERKNS_5ClockE");
  return fedcheck::stepping.takeInOne([this, &until] { return own(this, until); });
}

}  // namespace OpenRTI
