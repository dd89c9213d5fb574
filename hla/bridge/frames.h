// The frames on standard input and output. fedcheck's link/frame.rs is the other half.

#pragma once

#include <RTI/RTI1516.h>
#include <unistd.h>

#include <chrono>
#include <codecvt>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <deque>
#include <locale>
#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "openrti.h"

namespace fedcheck {

using namespace rti1516e;
using std::chrono::milliseconds;
using Clock = std::chrono::steady_clock;
using Data = VariableLengthData;

const char kGreeting[] = "\nfedcheck bridge 1\n";
constexpr std::size_t kBatchBytes = 32768;

enum class Request : std::uint8_t {
  Join = 1,
  Send,
  Register,
  Update,
  Delete,
  Refresh,
  NextMessage,
  Resign,
  Advance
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
  Resigned,
  Declared,
  Available
};
enum class TimeKind : std::uint8_t { None, Integer, Float };

inline std::wstring widen(const std::string& text) {
  return std::wstring_convert<std::codecvt_utf8<wchar_t>>().from_bytes(text);
}

inline std::string narrow(const std::wstring& text) {
  return std::wstring_convert<std::codecvt_utf8<wchar_t>>("(not Unicode)").to_bytes(text);
}

// A logical time or interval of either standard representation.
struct Stamp {
  TimeKind kind = TimeKind::None;
  std::uint64_t bits = 0;

  explicit operator bool() const { return kind != TimeKind::None; }

  bool operator!=(const Stamp& other) const { return kind != other.kind || bits != other.bits; }

  static Stamp of(double value) {
    Stamp stamp{TimeKind::Float, 0};
    std::memcpy(&stamp.bits, &value, sizeof value);
    return stamp;
  }

  double real() const {
    double value = static_cast<double>(static_cast<std::int64_t>(bits));
    if (kind == TimeKind::Float) std::memcpy(&value, &bits, sizeof value);
    return value;
  }

  std::int64_t integer() const {
    return kind == TimeKind::Float ? static_cast<std::int64_t>(real())
                                   : static_cast<std::int64_t>(bits);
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
  bool isOver() const { return at_ == bytes_.size(); }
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
  Output& texts(const std::vector<std::wstring>& values) {
    number(values.size(), 4);
    for (const auto& value : values) text(value);
    return *this;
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

}  // namespace fedcheck
