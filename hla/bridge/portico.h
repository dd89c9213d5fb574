// What the bridge knows of Portico, whose C++ library is a wrapper around a Java one.
//
// `fedcheck bridge build` defines FEDCHECK_RTI_HOME and FEDCHECK_RTI_LIBRARIES for an RTI that
// needs Java, and FEDCHECK_HAS_JDK if it has found the headers of a JDK.

#pragma once

#include <RTI/RTI1516.h>
#ifdef FEDCHECK_HAS_JDK
#include <jvmti.h>
#endif
#include <dlfcn.h>

#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

namespace fedcheck {

inline bool isPortico() {
  static const bool answer = rti1516e::rtiName() == L"Portico";
  return answer;
}

// The Java side finds its classes, and its way back to the C++ library, by these.
inline void setRunTimePaths() {
#ifdef FEDCHECK_RTI_HOME
  setenv("RTI_HOME", FEDCHECK_RTI_HOME, 1);
  const char* others = std::getenv("LD_LIBRARY_PATH");
  const std::string rest = others == nullptr ? "" : std::string(":") + others;
  setenv("LD_LIBRARY_PATH", (FEDCHECK_RTI_LIBRARIES + rest).c_str(), 1);
#endif
}

#ifdef FEDCHECK_HAS_JDK
// The interface of the Java machine in this process, for this thread; null if there is none.
template <typename Interface>
Interface* java(jint version) {
  JavaVM* machine = nullptr;
  jsize count = 0;
  void* found = nullptr;
  const bool isFound = JNI_GetCreatedJavaVMs(&machine, 1, &count) == JNI_OK && count == 1 &&
                       machine->GetEnv(&found, version) == JNI_OK;
  return isFound ? static_cast<Interface*>(found) : nullptr;
}

// The function by which Portico 2.1.4 passes on a timestamped update has a misspelt name, so no C++
// federate is ever given one, and none is told. Its twin takes a retraction handle too, and serves.
inline void mendTimestampedUpdates() {
  const std::string stem =
      "Java_org_portico_impl_cpp1516e_FederateAmbassadorLink_reflectAttributeValues__II_3I_3_3B_3B";
  using Twin = void(JNIEnv*, jobject, jint, jint, jintArray, jobjectArray, jbyteArray, jint, jint,
                    jdouble, jint, jint, jint, jintArray);
  static const auto twin =
      reinterpret_cast<Twin*>(dlsym(RTLD_DEFAULT, (stem + "IIDIII_3I").c_str()));
  JNIEnv* env = java<JNIEnv>(JNI_VERSION_1_6);
  if (env == nullptr || twin == nullptr || dlsym(RTLD_DEFAULT, (stem + "IIDII_3I").c_str())) return;
  const auto forward = +[](JNIEnv* caller, jobject link, jint id, jint object, jintArray attributes,
                           jobjectArray values, jbyteArray tag, jint sent, jint transport,
                           jdouble time, jint received, jint producer, jintArray regions) {
    twin(caller, link, id, object, attributes, values, tag, sent, transport, time, received, 0,
         producer, regions);
  };
  char name[] = "reflectAttributeValues";
  char signature[] = "(II[I[[B[BIIDII[I)V";
  const JNINativeMethod method{name, signature, reinterpret_cast<void*>(forward)};
  const jclass link = env->FindClass("org/portico/impl/cpp1516e/FederateAmbassadorLink");
  if (link != nullptr) env->RegisterNatives(link, &method, 1);
  env->ExceptionClear();
}

// The Java objects of our own federate, for two things that its C++ API gives no way to.
//
// The GALT: queryGALT throws, and the management object model has no value for it. Only a time
// advance could find it out, and while nobody regulates, that would move the time at which later
// federates start.
//
// The object model: whenever a process joins, each member but the first is given a new copy of it,
// and with the old one loses all that it has published and subscribed to. It is not told.
class PorticoInternals {
 public:
  // Call it once joined, on the thread that calls the RTI.
  void find() {
    if (!findAll()) throw std::runtime_error("this Portico is not built as 2.1.4 is");
  }

  // The greatest double while nobody regulates time. It may be read inside a callback.
  double available() const { return java_->CallDoubleMethod(time_, getBound_); }

  // Runs `work` with the object model held still, and first `renew` if it is a new copy.
  template <typename Renew, typename Work>
  void holdingModel(Renew renew, Work work) {
    if (channel_ == nullptr) return work();
    // The method that installs a copy is synchronised on the channel.
    java_->MonitorEnter(channel_);
    const auto leave = [this](jobject channel) { java_->MonitorExit(channel); };
    const std::unique_ptr<_jobject, decltype(leave)> held(channel_, leave);
    const jobject model = java_->CallObjectMethod(state_, getModel_);
    const bool isNew = !java_->IsSameObject(model, model_);
    const jobject kept = isNew ? java_->NewGlobalRef(model) : nullptr;
    java_->DeleteLocalRef(model);
    if (isNew) {
      renew();
      java_->DeleteGlobalRef(std::exchange(model_, kept));
    }
    work();
  }

 private:
  bool findAll() {
    java_ = java<JNIEnv>(JNI_VERSION_1_6);
    if (java_ == nullptr) return false;
    const jclass time = kind("org/portico/lrc/services/time/data/TimeManager");
    const jclass state = kind("org/portico/lrc/LRCState");
    const jclass channel = kind("org/portico/bindings/jgroups/Federation");
    if (time == nullptr || state == nullptr || channel == nullptr) return false;
    getBound_ = method(time, "getLBTS", "()D");
    getModel_ = method(state, "getFOM", "()Lorg/portico/lrc/model/ObjectModel;");
    time_ = onlyInstance(time);
    state_ = onlyInstance(state);
    channel_ = onlyInstance(channel);
    return getBound_ && getModel_ && time_ && state_ && channel_;
  }

  jclass kind(const char* name) const {
    const jclass found = java_->FindClass(name);
    java_->ExceptionClear();
    return found;
  }

  jmethodID method(jclass owner, const char* name, const char* signature) const {
    const jmethodID found = java_->GetMethodID(owner, name, signature);
    java_->ExceptionClear();
    return found;
  }

  static jobject onlyInstance(jclass wanted) {
    jvmtiEnv* tools = java<jvmtiEnv>(JVMTI_VERSION_1_0);
    jvmtiCapabilities needed{};
    needed.can_tag_objects = 1;
    const auto mark = [](jlong, jlong, jlong* tag, void*) {
      *tag = 1;
      return JVMTI_ITERATION_CONTINUE;
    };
    const jlong tag = 1;
    jint count = 0;
    jobject* found = nullptr;
    if (tools == nullptr || tools->AddCapabilities(&needed) != JVMTI_ERROR_NONE ||
        tools->ForceGarbageCollection() != JVMTI_ERROR_NONE ||
        tools->IterateOverInstancesOfClass(wanted, JVMTI_HEAP_OBJECT_EITHER, mark, nullptr) !=
            JVMTI_ERROR_NONE ||
        tools->GetObjectsWithTags(1, &tag, &count, &found, nullptr) != JVMTI_ERROR_NONE) {
      return nullptr;
    }
    const jobject only =
        count == 1 ? java<JNIEnv>(JNI_VERSION_1_6)->NewGlobalRef(found[0]) : nullptr;
    tools->Deallocate(reinterpret_cast<unsigned char*>(found));
    tools->DisposeEnvironment();
    return only;
  }

  JNIEnv* java_ = nullptr;
  jobject time_ = nullptr;
  jobject state_ = nullptr;
  jobject channel_ = nullptr;
  jobject model_ = nullptr;
  jmethodID getBound_ = nullptr;
  jmethodID getModel_ = nullptr;
};
#else
inline void mendTimestampedUpdates() {}

// Without a JDK the bridge refuses Portico, and serves any other RTI.
class PorticoInternals {
 public:
  static void find() { throw std::runtime_error("for Portico, build it with a JDK in JAVA_HOME"); }
  static double available() { return 0; }

  template <typename Renew, typename Work>
  static void holdingModel(Renew, Work work) {
    work();
  }
};
#endif

static PorticoInternals portico;

}  // namespace fedcheck
