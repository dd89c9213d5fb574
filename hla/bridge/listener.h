// Waits for callbacks. For a watching federate it also tells where the federation's time stands.
//
// An Idle frame carries the GALT, and promises one of two things. If the Joined frame says that the
// order is exact, there is one at each change, in its place among the callbacks. Otherwise the GALT
// was read after every callback before the frame, and all that was sent before it was read comes
// before the next Idle frame. fedcheck's traffic/sorter.rs rests on that.

#pragma once

#include <algorithm>
#include <string>
#include <thread>
#include <vector>

#include "ambassador.h"

namespace fedcheck {

// Past any time of a run, and still exact as a double.
constexpr double kEndOfTime = 1ULL << 62;

class Listener : public Ambassador {
 public:
  ~Listener() noexcept override {}

 protected:
  bool isExact() const { return steps_ && stepping.isWorking(); }

  // Runs `work` with all our publications and subscriptions in force.
  template <typename Work>
  void whileDeclared(Work work) {
    portico.holdingModel([this] { classes_.repeat(*rti_); }, work);
  }

  // Delivers what it can, and tells whether more may be waiting.
  bool evoke(double seconds) {
    const std::uint64_t before = traffic_;
    bool more = false;
    if (isPortico()) {
      // Its evokeCallback never waits, and counts the messages that it may not deliver yet.
      whileDeclared([&] { more = rti_->evokeMultipleCallbacks(0, 0.005); });
      if (!more && traffic_ == before) std::this_thread::sleep_for(milliseconds(1));
    } else if (steps_) {
      more = stepping.step([&] { return rti_->evokeCallback(seconds); });
    } else {
      more = rti_->evokeCallback(seconds);
    }
    if (!done_ && errorWatch.cutOff()) connectionLost(L"its server is gone");
    if (traffic_ != before) {
      owedReports_ = 2;
    } else if (more && isExact() && !done_) {
      const Stamp available = times_.available(*rti_);
      if (available != available_) writeIdle(available);
    }
    for (const auto& reply : std::exchange(replies_, {})) {
      try {
        reply();
      } catch (const Exception&) {
        // The point or the save is already over, so nobody waits for us.
      }
    }
    return more;
  }

  void listen() {
    const bool idle = !evoke(0.001);
    const auto now = Clock::now();
    // Two quick reports after traffic keep its range of time narrow.
    const auto pause = milliseconds(owedReports_ > 0 && !isExact() ? 1 : 10);
    try {
      if (idle && now - reported_ >= pause && !done_) reportIdle();
      if (extended_ && !classes_.isComplete() && now >= nextLookUp_ && !done_) lookForModules();
    } catch (const SaveInProgress&) {
      // Time stands still meanwhile.
    } catch (const RestoreInProgress&) {
      // Likewise.
    }
    out_.flushIfDue(now);
  }

  // Delivers what has arrived, before resigning. Tells whether some of it had to be left.
  bool drain() {
    const auto limit = Clock::now() + milliseconds(4000);
    try {
      if (following_ && !advancing_) flushQueue();
      // If the RTI answered as we joined, its answer now follows all that has reached it for us.
      const bool asks = std::exchange(answered_, false);
      if (asks) rti_->listFederationExecutions();
      // Where the order is not exact, fedcheck trusts a time only at the next report.
      for (int reports = 0; reports < 2 && !done_;) {
        if (Clock::now() > limit) return true;
        const bool isThrough = !evoke(0.001) || (answered_ && isExact());
        if (isThrough && (answered_ || !asks) && reportIdle()) ++reports;
      }
    } catch (const SaveInProgress&) {
      return true;
    } catch (const RestoreInProgress&) {
      return true;
    }
    return false;
  }

  // Asks for the timestamped messages that the RTI holds back. By the standard that is all of
  // them. Portico gives those up to the time that is named, and from then on each as it falls due;
  // it does not count that time when it decides where a later federate starts.
  void flushQueue() {
    advancing_ = true;
    rti_->flushQueueRequest(*times_.time(isPortico() ? Stamp::of(kEndOfTime) : now_));
  }

  void writeIdle(Stamp available) {
    available_ = available;
    out_.begin(Callback::Idle).stamp(available).end();
  }

  // Whether fedcheck knows the frames that were added to the protocol.
  bool extended_ = false;
  bool steps_ = false;
  std::vector<std::wstring> unknown_;

 private:
  // Tells whether it could.
  bool reportIdle() {
    const bool follows = following_ && !isPortico();
    if (!watching_ || (follows && advancing_)) return false;
    const Stamp available = times_.available(*rti_);
    if (follows && !available) {
      // Those who regulated have left, and their last messages are still queued.
      const auto next = times_.time({});
      if (rti_->queryLITS(*next)) {
        advanceTo(times_.stamp(*next));
        return false;
      }
    }
    writeIdle(available);
    reported_ = Clock::now();
    owedReports_ = std::max(owedReports_ - 1, 0);
    // Never past the GALT, so that a later federate may start wherever the others let it.
    if (follows && available && available.real() < kEndOfTime) advanceTo(available);
    return true;
  }

  void advanceTo(Stamp time) {
    rti_->timeAdvanceRequestAvailable(*times_.time(time.real() < now_.real() ? now_ : time));
    advancing_ = true;
  }

  // No callback tells of a module that another federate brings.
  void lookForModules() {
    const auto started = Clock::now();
    std::vector<std::wstring> unknown;
    whileDeclared([&] { unknown = classes_.declare(*rti_); });
    if (unknown != unknown_) {
      unknown_ = std::move(unknown);
      out_.begin(Callback::Declared).texts(unknown_).end();
    }
    const auto now = Clock::now();
    nextLookUp_ = now + std::max<Clock::duration>(milliseconds(5), 20 * (now - started));
  }

  Stamp available_;
  int owedReports_ = 0;
  Clock::time_point reported_;
  Clock::time_point nextLookUp_;
};

}  // namespace fedcheck
