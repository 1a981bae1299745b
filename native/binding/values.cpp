#include "binding/values.h"

#include <cmath>
#include <iterator>

#include "binding/allocations.h"

namespace xetile::binding {

Napi::Error toJs(Napi::Env env, const Error& error) {
  Napi::Error result = Napi::Error::New(env, error.what());
  result.Set("code", error.code);
  if (error.op) result.Set("op", static_cast<double>(*error.op));
  return result;
}

int64_t toInteger(Napi::Value value) {
  if (value.IsBigInt()) {
    bool isLossless = false;
    const int64_t integer = value.As<Napi::BigInt>().Int64Value(&isLossless);
    if (isLossless) return integer;
  } else if (value.IsNumber()) {
    const double number = value.As<Napi::Number>();
    if (std::trunc(number) == number && std::fabs(number) <= 0x1p53) return static_cast<int64_t>(number);
  }
  fail(code::kInvalidArgument, "Expected an integer of at most 64 bits, but got ", value.ToString().Utf8Value(), ".");
}

Shape toShape(Napi::Value value) {
  const auto array = value.As<Napi::Array>();
  Shape shape;
  for (uint32_t axis = 0, rank = array.Length(); axis < rank; ++axis) shape.push_back(toInteger(array.Get(axis)));
  return shape;
}

Axes toAxes(Napi::Value value) {
  const Shape sizes = toShape(value);
  if (sizes.size() != 3) fail(code::kInvalidArgument, "Expected sizes along three axes, but got ", sizes.size(), ".");
  return {sizes[0], sizes[1], sizes[2]};
}

Element toElement(Napi::Value value) {
  const int64_t number = toInteger(value);
  if (number < 0 || number >= std::ssize(kElements))
    fail(code::kInvalidArgument, "There is no element type ", number, ".");
  return static_cast<Element>(number);
}

Layout toLayout(Napi::Value value) {
  const auto object = value.As<Napi::Object>();
  Layout layout{toElement(object.Get("element")), toInteger(object.Get("offset")), toShape(object.Get("shape")),
                toShape(object.Get("strides"))};
  layout.validate();
  return layout;
}

View toView(Napi::Value value) {
  return {Allocations::memoryOf(value.As<Napi::Object>().Get("memory")), toLayout(value)};
}

Target toTarget(Napi::Value value) {
  const auto object = value.As<Napi::Object>();
  const auto count = [&](const char* name) { return object.Get(name).As<Napi::Number>().Uint32Value(); };
  const auto flag = [&](const char* name) { return object.Get(name).As<Napi::Boolean>().Value(); };
  return {.name = object.Get("name").As<Napi::String>(),
          .subgroupSize = count("subgroupSize"),
          .hasBlockIo = flag("hasBlockIo"),
          .hasDpas = flag("hasDpas"),
          .hasF64 = flag("hasF64"),
          .hasExtensions = flag("hasExtensions"),
          .slmBytes = count("slmBytes"),
          .maxGroupSize = count("maxGroupSize"),
          .registerBytes = count("registerBytes"),
          .hasLargeRegisterFile = flag("hasLargeRegisterFile"),
          .callsDpasByName = flag("callsDpasByName")};
}

std::span<std::byte> toBytes(Napi::Value value) {
  napi_typedarray_type type{};
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr) != napi_ok ||
      type != napi_uint8_array) {
    fail(code::kInvalidArgument, "Expected a Uint8Array.");
  }
  return {static_cast<std::byte*>(data), length};
}

View borrowView(Napi::Value value, Element element, const Shape& shape) {
  const std::span<std::byte> bytes = toBytes(value);
  if (reinterpret_cast<uintptr_t>(bytes.data()) % byteSize(element) != 0)
    fail(code::kInvalidArgument, "Expected bytes that are aligned to their elements.");
  return {borrowHostMemory(bytes), Layout::dense(element, shape)};
}

void define(Napi::Object exports, const char* name, Napi::Value (*body)(const Napi::CallbackInfo&)) {
  const auto guarded = [body](const Napi::CallbackInfo& info) {
    try {
      return body(info);
    } catch (const Napi::Error&) {
      throw;
    } catch (...) {
      throw toJs(info.Env(), currentError());
    }
  };
  exports.Set(name, Napi::Function::New(exports.Env(), guarded, name));
}

}  // namespace xetile::binding
