// A federate that runs a script, written directly against the IEEE 1516-2010 API. It shares no code
// with fedcheck. It makes its calls as fast as it can, and afterwards prints each message that it
// sent: its own time, the timestamp or a dash, and the line.
//
// Usage: script_federate DESIGNATOR FEDERATION SCRIPT
//
//   create FILE | join [FILE] | resign | regulate LOOKAHEAD | constrain | advance TIME
//   pubi CLASS | pubo CLASS ATTRIBUTE... | register NAME CLASS | delete NAME [@TIME]
//   send CLASS [PARAMETER VALUE]... [@TIME] | update NAME [ATTRIBUTE VALUE]... [@TIME]
//   provide   from now on, answer a request with the values last sent
//   sleep SECONDS
//   await     print "await", and go on at a line of input
//
// A value is a 32-bit integer, or bytes as in 0x01ff.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/encoding/BasicDataElements.h>
#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>
#include <poll.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <map>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace {

using namespace rti1516e;
using Data = VariableLengthData;
using Words = std::vector<std::string>;

std::wstring widen(const std::string& ascii) { return {ascii.begin(), ascii.end()}; }

Data value(const std::string& text) {
  if (text.rfind("0x", 0) != 0) return HLAinteger32BE(std::stoi(text)).encode();
  std::string bytes;
  for (std::size_t at = 2; at < text.size(); at += 2) {
    bytes.push_back(static_cast<char>(std::stoi(text.substr(at, 2), nullptr, 16)));
  }
  return Data(bytes.data(), bytes.size());
}

class Federate : public NullFederateAmbassador {
 public:
  Federate(const std::wstring& designator, const std::wstring& federation)
      : rti_(RTIambassadorFactory().createRTIambassador().release()), federation_(federation) {
    rti_->connect(*this, HLA_EVOKED, designator);
  }
  ~Federate() noexcept override {}

  const std::ostringstream& record() const { return record_; }

  void obey(const std::string& line) {
    std::istringstream stream(line);
    Words words;
    for (std::string word; stream >> word;) words.push_back(word);
    if (words.empty()) return;
    std::string stamp;
    if (words.back()[0] == '@') {
      stamp = words.back().substr(1);
      words.pop_back();
    }
    if (words[0] == "send" || words[0] == "update" || words[0] == "delete") {
      record_ << now_ << ' ' << (stamp.empty() ? "-" : stamp) << ' ' << line << '\n';
      return stamp.empty() ? send(words) : send(words, HLAfloat64Time(std::stod(stamp)));
    }
    if (!manageFederation(words) && !manageTime(words) && !declare(words)) {
      throw std::runtime_error("no such command: " + line);
    }
  }

 private:
  struct Object {
    ObjectInstanceHandle handle;
    ObjectClassHandle objectClass;
    AttributeHandleValueMap values;
  };

  bool manageFederation(const Words& words) {
    if (words[0] == "create") {
      rti_->createFederationExecution(federation_, widen(words.at(1)), L"HLAfloat64Time");
    } else if (words[0] == "join") {
      std::vector<std::wstring> modules;
      if (words.size() > 1) modules.push_back(widen(words[1]));
      rti_->joinFederationExecution(L"script", federation_, modules);
    } else if (words[0] == "resign") {
      // OpenRTI would drop what has not reached its server. An answer shows that all of it has.
      rti_->listFederationExecutions();
      while (!std::exchange(isAnswered_, false)) evoke();
      rti_->resignFederationExecution(CANCEL_THEN_DELETE_THEN_DIVEST);
    } else if (words[0] == "sleep") {
      using Clock = std::chrono::steady_clock;
      const auto end = Clock::now() + std::chrono::duration<double>(std::stod(words.at(1)));
      while (Clock::now() < end) evoke();
    } else if (words[0] == "await") {
      std::cout << "await" << std::endl;
      for (pollfd input{0, POLLIN, 0}; poll(&input, 1, 0) == 0;) evoke();
      std::string line;
      std::getline(std::cin, line);
    } else {
      return false;
    }
    return true;
  }

  bool manageTime(const Words& words) {
    if (words[0] == "regulate") {
      rti_->enableTimeRegulation(HLAfloat64Interval(std::stod(words.at(1))));
    } else if (words[0] == "constrain") {
      rti_->enableTimeConstrained();
    } else if (words[0] == "advance") {
      now_ = std::stod(words.at(1));
      rti_->timeAdvanceRequest(HLAfloat64Time(now_));
    } else {
      return false;
    }
    while (!std::exchange(isAnswered_, false)) evoke();
    return true;
  }

  bool declare(const Words& words) {
    if (words[0] == "pubi") {
      rti_->publishInteractionClass(interaction(words.at(1)));
    } else if (words[0] == "pubo") {
      AttributeHandleSet attributes;
      const auto handle = objectClass(words.at(1));
      for (std::size_t at = 2; at < words.size(); ++at) {
        attributes.insert(rti_->getAttributeHandle(handle, widen(words[at])));
      }
      rti_->publishObjectClassAttributes(handle, attributes);
    } else if (words[0] == "register") {
      const auto handle = objectClass(words.at(2));
      objects_[words[1]] = {rti_->registerObjectInstance(handle), handle, {}};
    } else if (words[0] == "provide") {
      provides_ = true;
    } else {
      return false;
    }
    return true;
  }

  template <typename... Time>
  void send(const Words& words, const Time&... time) {
    if (words[0] == "send") {
      const auto handle = interaction(words.at(1));
      ParameterHandleValueMap values;
      for (std::size_t at = 2; at + 1 < words.size(); at += 2) {
        values[rti_->getParameterHandle(handle, widen(words[at]))] = value(words[at + 1]);
      }
      rti_->sendInteraction(handle, values, Data(), time...);
    } else if (words[0] == "update") {
      Object& object = objects_.at(words.at(1));
      AttributeHandleValueMap values;
      for (std::size_t at = 2; at + 1 < words.size(); at += 2) {
        const auto attribute = rti_->getAttributeHandle(object.objectClass, widen(words[at]));
        object.values[attribute] = values[attribute] = value(words[at + 1]);
      }
      rti_->updateAttributeValues(object.handle, values, Data(), time...);
    } else {
      rti_->deleteObjectInstance(objects_.at(words.at(1)).handle, Data(), time...);
      objects_.erase(words[1]);
    }
  }

  InteractionClassHandle interaction(const std::string& name) {
    return rti_->getInteractionClassHandle(L"HLAinteractionRoot." + widen(name));
  }
  ObjectClassHandle objectClass(const std::string& name) {
    return rti_->getObjectClassHandle(L"HLAobjectRoot." + widen(name));
  }

  void evoke() {
    rti_->evokeCallback(0.001);
    for (const auto& handle : std::exchange(asked_, {})) {
      for (const auto& object : objects_) {
        if (object.second.handle == handle && !object.second.values.empty()) {
          rti_->updateAttributeValues(handle, object.second.values, Data());
        }
      }
    }
  }

  void provideAttributeValueUpdate(ObjectInstanceHandle handle, const AttributeHandleSet&,
                                   const Data&) noexcept override {
    if (provides_) asked_.push_back(handle);
  }
  void reportFederationExecutions(const FederationExecutionInformationVector&) noexcept override {
    isAnswered_ = true;
  }
  void timeRegulationEnabled(const LogicalTime&) noexcept override { isAnswered_ = true; }
  void timeConstrainedEnabled(const LogicalTime&) noexcept override { isAnswered_ = true; }
  void timeAdvanceGrant(const LogicalTime&) noexcept override { isAnswered_ = true; }

  std::unique_ptr<RTIambassador> rti_;
  std::wstring federation_;
  std::map<std::string, Object> objects_;
  std::vector<ObjectInstanceHandle> asked_;
  std::ostringstream record_;
  double now_ = 0;
  bool provides_ = false;
  bool isAnswered_ = false;
};

}  // namespace

int main(int count, char** arguments) {
  try {
    if (count != 4) throw std::runtime_error("usage: script_federate DESIGNATOR FEDERATION SCRIPT");
    Federate federate(widen(arguments[1]), widen(arguments[2]));
    std::ifstream script(arguments[3]);
    for (std::string line; std::getline(script, line);) federate.obey(line);
    std::cout << federate.record().str() << "done" << std::endl;
    return 0;
  } catch (const Exception& error) {
    std::wcerr << error.what() << std::endl;
  } catch (const std::exception& error) {
    std::cerr << error.what() << std::endl;
  }
  return 1;
}
