// Logical times to stamps and back, and where the federation's time stands.

#pragma once

#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>

#include <limits>
#include <memory>
#include <string>

#include "frames.h"
#include "portico.h"

namespace fedcheck {

class Times {
 public:
  TimeKind kind() const { return kind_; }

  // Call it once joined.
  void find(const RTIambassador& rti) {
    // Portico's name ends in "Factory".
    const std::wstring name = rti.getTimeFactory()->getName();
    if (name.rfind(L"HLAinteger64Time", 0) == 0) kind_ = TimeKind::Integer;
    if (name.rfind(L"HLAfloat64Time", 0) == 0) kind_ = TimeKind::Float;
  }

  std::unique_ptr<LogicalTime> time(Stamp stamp) const {
    if (kind_ == TimeKind::Integer) return std::make_unique<HLAinteger64Time>(stamp.integer());
    return std::make_unique<HLAfloat64Time>(stamp.real());
  }

  std::unique_ptr<LogicalTimeInterval> interval(Stamp stamp) const {
    if (kind_ == TimeKind::Integer) return std::make_unique<HLAinteger64Interval>(stamp.integer());
    return std::make_unique<HLAfloat64Interval>(stamp.real());
  }

  Stamp stamp(const LogicalTime& given) const {
    if (kind_ == TimeKind::Integer) {
      return {kind_, static_cast<std::uint64_t>(HLAinteger64Time(given).getTime())};
    }
    if (kind_ == TimeKind::None) return {};
    // Portico's converting constructor calls itself without end.
    const auto* same = dynamic_cast<const HLAfloat64Time*>(&given);
    return Stamp::of(same != nullptr ? same->getTime() : HLAfloat64Time(given).getTime());
  }

  // The greatest available logical time (GALT); none while nobody regulates time.
  Stamp available(RTIambassador& rti) const {
    if (isPortico()) {
      const double value = portico.available();
      return value < std::numeric_limits<double>::max() ? Stamp::of(value) : Stamp();
    }
    const auto answer = time({});
    return kind_ != TimeKind::None && rti.queryGALT(*answer) ? stamp(*answer) : Stamp();
  }

 private:
  TimeKind kind_ = TimeKind::None;
};

}  // namespace fedcheck
