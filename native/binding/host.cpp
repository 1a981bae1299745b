// What only the host functions of a program need.
#include <cmath>

#include "binding/values.h"
#include "reference/gemm.h"

namespace xetile::binding {
namespace {

/// Blocks, so the buffers stay as they are while other threads use them.
Napi::Value referenceGemm(const Napi::CallbackInfo& info) {
  const auto matrix = [&](size_t position) {
    const auto object = info[position].As<Napi::Object>();
    const auto size = [&](const char* name) { return static_cast<size_t>(toInteger(object.Get(name))); };
    return reference::Matrix{toElement(object.Get("element")), toBytes(object.Get("bytes")), size("rows"),
                             size("columns")};
  };
  reference::gemm(matrix(0), matrix(1), matrix(2));
  return info.Env().Undefined();
}

double number(Napi::Value value) { return value.As<Napi::Number>().DoubleValue(); }

/// Adds a function that gives a number.
template <class Compute>
void defineMath(Napi::Object math, const char* name, Compute compute) {
  const auto body = [compute](const Napi::CallbackInfo& info) { return Napi::Number::New(info.Env(), compute(info)); };
  math.Set(name, Napi::Function::New(math.Env(), body, name));
}

}  // namespace

void defineHostFunctions(Napi::Object exports) {
  define(exports, "referenceGemm", referenceGemm);

  auto math = Napi::Object::New(exports.Env());
  defineMath(math, "erf", [](const auto& args) { return std::erf(number(args[0])); });
  defineMath(math, "erfc", [](const auto& args) { return std::erfc(number(args[0])); });
  defineMath(math, "exp2", [](const auto& args) { return std::exp2(number(args[0])); });
  defineMath(math, "pow", [](const auto& args) { return std::pow(number(args[0]), number(args[1])); });
  defineMath(math, "fma", [](const auto& args) { return std::fma(number(args[0]), number(args[1]), number(args[2])); });
  exports.Set("math", math);
}

}  // namespace xetile::binding
