#pragma once

#include <napi.h>

#include <memory>
#include <span>

#include "program/launch.h"
#include "support/error.h"
#include "support/target.h"

/// Conversions between JavaScript values and ours. lib/runtime/addon.ts has the JavaScript side's types.
namespace xetile::binding {

/// A JavaScript error with `code` and, if one is known, `op`.
Napi::Error toJs(Napi::Env env, const Error& error);

/// From a number that is a safe integer, or a bigint that fits.
int64_t toInteger(Napi::Value value);
Shape toShape(Napi::Value value);
Axes toAxes(Napi::Value value);
Element toElement(Napi::Value value);
Layout toLayout(Napi::Value value);
View toView(Napi::Value value);
Target toTarget(Napi::Value value);
/// Valid until JavaScript next runs.
std::span<std::byte> toBytes(Napi::Value value);
/// A dense tensor in the bytes of a Uint8Array.
View borrowView(Napi::Value value, Element element, const Shape& shape);

/// An opaque JavaScript value that owns a `T`, and cannot be passed off as one that owns anything else.
template <class T>
class Handle {
 public:
  static Napi::Value wrap(Napi::Env env, std::unique_ptr<T> owned) {
    auto external = Napi::External<T>::New(env, owned.get(), [](Napi::Env /*env*/, T* data) { delete data; });
    [[maybe_unused]] const T* finalized = owned.release();
    external.TypeTag(tag());
    return external;
  }

  /// The caller sees to it that `object` outlives the value.
  static Napi::Value borrow(Napi::Env env, T& object) {
    auto external = Napi::External<T>::New(env, &object);
    external.TypeTag(tag());
    return external;
  }

  static T& unwrap(Napi::Value value) {
    if (!value.IsExternal() || !value.As<Napi::External<T>>().CheckTypeTag(tag())) {
      fail(code::kInvalidArgument, "The addon was passed the wrong kind of handle.");
    }
    return *value.As<Napi::External<T>>().Data();
  }

 private:
  /// Each instance of the template has its own, so its address tells them apart.
  static const napi_type_tag* tag() {
    static napi_type_tag unique{0x78'65'74'69'6c'65, reinterpret_cast<uintptr_t>(&unique)};
    return &unique;
  }
};

/// A handle that shares ownership, for `Handle<std::shared_ptr<T>>::unwrap`.
template <class T>
Napi::Value share(Napi::Env env, std::shared_ptr<T> shared) {
  return Handle<std::shared_ptr<T>>::wrap(env, std::make_unique<std::shared_ptr<T>>(std::move(shared)));
}

/// Adds a function whose C++ exceptions become coded JavaScript errors.
void define(Napi::Object exports, const char* name, Napi::Value (*body)(const Napi::CallbackInfo&));

void defineMailboxFunctions(Napi::Object exports);
void defineDeviceFunctions(Napi::Object exports);
void defineLaunchFunctions(Napi::Object exports);
void defineTensorFunctions(Napi::Object exports);
void defineKernelFunctions(Napi::Object exports);
void defineCheckFunctions(Napi::Object exports);
void defineCompileFunctions(Napi::Object exports);
void defineHostFunctions(Napi::Object exports);

}  // namespace xetile::binding
