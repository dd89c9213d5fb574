// A federate written directly against the IEEE 1516-2010 API, with the RTI's own encoder classes.
// It shares no code with fedcheck. It obeys one command a line, and answers each with a line.
//
// Usage: range_federate DESIGNATOR range.xml, or with no arguments, to print sample encodings.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/encoding/BasicDataElements.h>
#include <RTI/encoding/HLAfixedArray.h>
#include <RTI/encoding/HLAfixedRecord.h>
#include <RTI/encoding/HLAopaqueData.h>
#include <RTI/encoding/HLAvariableArray.h>
#include <RTI/encoding/HLAvariantRecord.h>
#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>

#include <cstdio>
#include <initializer_list>
#include <iostream>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using namespace rti1516e;
using Data = VariableLengthData;

std::wstring widen(const std::string& ascii) { return {ascii.begin(), ascii.end()}; }

template <typename... Fields>
HLAfixedRecord record(const Fields&... fields) {
  HLAfixedRecord whole;
  (void)std::initializer_list<int>{(whole.appendElement(fields), 0)...};
  return whole;
}

HLAfixedRecord plot(int n) {
  return record(HLAoctet(static_cast<Octet>(n)), HLAfloat64BE(n + 0.5),
                HLAinteger16BE(static_cast<Integer16>(-n)));
}

Data fromHex(const std::string& hex) {
  std::string bytes;
  for (std::size_t at = 0; at < hex.size(); at += 2) {
    bytes.push_back(static_cast<char>(std::stoi(hex.substr(at, 2), nullptr, 16)));
  }
  return Data(bytes.data(), bytes.size());
}

void print(const char* type, const DataElement& value) {
  const Data bytes = value.encode();
  std::printf("%s ", type);
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::printf("%02x", static_cast<const unsigned char*>(bytes.data())[at]);
  }
  std::printf("\n");
}

void printEncodings() {
  print("Plot", plot(1));
  print("Scalars", record(HLAASCIIchar('x'), HLAinteger16LE(-2), HLAboolean(true), HLAoctet(7),
                          HLAinteger64LE(-3), HLAfloat32LE(0.25F), HLAunicodeChar(L'\u00e9'),
                          HLAinteger64BE(1LL << 40)));
  HLAfixedArray pair(plot(0), 2);
  HLAvariableArray plots(plot(0));
  for (int n : {1, 2}) {
    pair.set(n - 1, plot(n));
    plots.addElement(plot(n));
  }
  print("PlotPair", pair);
  print("Plots", plots);
  const Octet raw[] = {1, 2, 3};
  print("Report", record(HLAASCIIstring("radar"), plots, HLAunicodeString(L"caf\u00e9s"),
                         HLAvariableArray(HLAfloat64BE()), HLAopaqueData(raw, sizeof raw)));

  HLAvariantRecord motion(HLAoctet{});
  motion.addVariant(HLAoctet(1), HLAinteger16BE());
  motion.addVariant(HLAoctet(2), plot(0));
  motion.setDiscriminant(HLAoctet(2));
  motion.setVariant(HLAoctet(2), plot(1));
  // OpenRTI's variant class is a stub that encodes nothing.
  if (motion.getEncodedLength() == 0) return;
  print("Motion", motion);
  motion.setDiscriminant(HLAoctet(1));
  motion.setVariant(HLAoctet(1), HLAinteger16BE(30));
  print("Motion", motion);
}

class Federate : public NullFederateAmbassador {
 public:
  Federate(const std::wstring& designator, const std::wstring& model)
      : rti_(RTIambassadorFactory().createRTIambassador().release()) {
    rti_->connect(*this, HLA_EVOKED, designator);
    try {
      rti_->createFederationExecution(L"Range", model, L"HLAfloat64Time");
    } catch (const FederationExecutionAlreadyExists&) {
      // Another federate came first.
    }
    rti_->joinFederationExecution(L"range", L"Range");
    aircraftClass_ = rti_->getObjectClassHandle(L"HLAobjectRoot.Vehicle.Aircraft");
    rti_->publishObjectClassAttributes(
        aircraftClass_, {attribute(L"Callsign"), attribute(L"Fuel"), attribute(L"Mode")});
    for (const auto& handle : {fire(), hit(), signal()}) rti_->publishInteractionClass(handle);
  }
  ~Federate() noexcept override {}

  void obey(const std::string& line) {
    std::istringstream words(line);
    std::string command;
    std::string text;
    double number = 0;
    words >> command >> text;
    std::istringstream(text) >> number;
    if (command == "regulate") {
      rti_->enableTimeRegulation(HLAfloat64Interval(number));
      await();
      regulating_ = true;
    } else if (command == "advance") {
      rti_->timeAdvanceRequest(HLAfloat64Time(number));
      await();
    } else if (command == "at") {
      stamp_ = number;
    } else if (command == "synchronise") {
      rti_->registerFederationSynchronizationPoint(widen(text), Data());
      await();
      rti_->synchronizationPointAchieved(widen(text));
      await();
    } else if (command == "register") {
      rti_->reserveObjectInstanceName(widen(text));
      await();
      aircraft_ = rti_->registerObjectInstance(aircraftClass_, widen(text));
    } else if (command == "callsign") {
      update(L"Callsign", HLAunicodeString(widen(text)).encode());
    } else if (command == "fuel") {
      update(L"Fuel", HLAfloat32BE(static_cast<float>(number)).encode());
    } else if (command == "mode") {
      update(L"Mode", fromHex(text));
    } else if (command == "delete") {
      timed([&](auto&... time) { rti_->deleteObjectInstance(aircraft_, Data(), time...); });
    } else if (command == "fire" || command == "hit") {
      send(command == "fire" ? fire() : hit(), weapon(static_cast<int>(number), command == "fire"));
    } else if (command == "signal") {
      std::string jWords;
      words >> jWords;
      sendSignal(text, jWords);
    } else if (command == "flood") {
      flood(static_cast<int>(number));
    } else if (command == "subscribe") {
      for (const auto& handle : {fire(), hit()}) rti_->subscribeInteractionClass(handle);
    } else if (command == "receive") {
      while (received_ < number) rti_->evokeMultipleCallbacks(0.001, 0.1);
    } else if (command == "resign") {
      rti_->resignFederationExecution(CANCEL_THEN_DELETE_THEN_DIVEST);
    } else {
      throw std::runtime_error("no such command: " + line);
    }
  }

 private:
  InteractionClassHandle interaction(const std::wstring& name) {
    return rti_->getInteractionClassHandle(L"HLAinteractionRoot." + name);
  }
  InteractionClassHandle fire() { return interaction(L"Weapon.Fire"); }
  InteractionClassHandle hit() { return interaction(L"Weapon.Hit"); }
  InteractionClassHandle signal() { return interaction(L"JTIDSMessageRadioSignal"); }
  AttributeHandle attribute(const wchar_t* name) {
    return rti_->getAttributeHandle(aircraftClass_, name);
  }

  void await() {
    while (answers_ == 0) rti_->evokeCallback(0.01);
    --answers_;
  }

  template <typename Service>
  void timed(Service service) {
    const HLAfloat64Time time(stamp_);
    if (regulating_) {
      service(time);
    } else {
      service();
    }
  }

  void update(const wchar_t* name, const Data& value) {
    const AttributeHandleValueMap values{{attribute(name), value}};
    timed([&](auto&... time) { rti_->updateAttributeValues(aircraft_, values, Data(), time...); });
  }

  void send(const InteractionClassHandle& handle, const ParameterHandleValueMap& values) {
    timed([&](auto&... time) { rti_->sendInteraction(handle, values, Data(), time...); });
  }

  ParameterHandleValueMap weapon(int id, bool aimed) {
    ParameterHandleValueMap values{
        {rti_->getParameterHandle(fire(), L"Id"), HLAinteger32BE(id).encode()}};
    if (aimed) values[rti_->getParameterHandle(fire(), L"Aim")] = plot(id).encode();
    return values;
  }

  void sendSignal(const std::string& header, const std::string& jWords) {
    const auto parameter = [&](const wchar_t* name) {
      return rti_->getParameterHandle(signal(), name);
    };
    send(signal(), {{parameter(L"NPGNumber"), fromHex("0007")},
                    {parameter(L"NetNumber"), fromHex("00")},
                    {parameter(L"SISOSTD002Version"), fromHex("01")},
                    {parameter(L"JTIDSHeader"), fromHex(header)},
                    {parameter(L"TADILJMessage"), fromHex(jWords)}});
  }

  // Sends `count` interactions as fast as it can: each shot, then its hit.
  void flood(int count) {
    const InteractionClassHandle handles[] = {fire(), hit()};
    ParameterHandleValueMap values[] = {weapon(1, true), weapon(1, false)};
    const ParameterHandle id = rti_->getParameterHandle(fire(), L"Id");
    for (int n = 0; n < count; ++n) {
      values[n % 2][id] = HLAinteger32BE(n / 2).encode();
      send(handles[n % 2], values[n % 2]);
    }
  }

  void receiveInteraction(InteractionClassHandle, const ParameterHandleValueMap&, const Data&,
                          OrderType, TransportationType,
                          SupplementalReceiveInfo) noexcept override {
    ++received_;
  }
  void timeRegulationEnabled(const LogicalTime&) noexcept override { ++answers_; }
  void timeAdvanceGrant(const LogicalTime&) noexcept override { ++answers_; }
  void announceSynchronizationPoint(const std::wstring&, const Data&) noexcept override {
    ++answers_;
  }
  void federationSynchronized(const std::wstring&, const FederateHandleSet&) noexcept override {
    ++answers_;
  }
  void objectInstanceNameReservationSucceeded(const std::wstring&) noexcept override { ++answers_; }

  std::unique_ptr<RTIambassador> rti_;
  ObjectClassHandle aircraftClass_;
  ObjectInstanceHandle aircraft_;
  bool regulating_ = false;
  double stamp_ = 0;
  int answers_ = 0;
  long received_ = 0;
};

}  // namespace

int main(int count, char** arguments) {
  try {
    if (count != 3) {
      printEncodings();
      return 0;
    }
    Federate federate(widen(arguments[1]), widen(arguments[2]));
    for (std::string line; std::getline(std::cin, line);) {
      federate.obey(line);
      std::cout << "done " << line << std::endl;
    }
    return 0;
  } catch (const Exception& error) {
    std::wcerr << error.what() << std::endl;
  } catch (const std::exception& error) {
    std::cerr << error.what() << std::endl;
  }
  return 1;
}
