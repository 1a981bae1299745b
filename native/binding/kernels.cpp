#include <algorithm>

#include "binding/values.h"
#include "runtime/device.h"
#include "spirv/compile.h"

namespace xetile::binding {
namespace {

using KernelHandle = Handle<std::shared_ptr<runtime::Kernel>>;

Napi::Value decode(const Napi::CallbackInfo& info) {
  const std::span<std::byte> bytes = toBytes(info[0]);
  auto kernel = std::make_shared<runtime::Kernel>();
  kernel->program = decodeProgram({reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()});
  if (!info[1].IsUndefined()) kernel->target = toTarget(info[1]);
  return share(info.Env(), std::move(kernel));
}

Napi::Value describeAbi(Napi::Env env, const Program& program, const spirv::Specialization& specialization) {
  constexpr const char* kKinds[] = {"pointer", "size", "stride", "scalar"};
  constexpr const char* kLayouts[] = {"none", "row-major", "column-major"};
  auto abi = Napi::Array::New(env);
  for (const auto& [kind, parameter, axis] : spirv::abiOf(program, specialization)) {
    auto entry = Napi::Object::New(env);
    entry.Set("parameter", program.parameterNames[parameter]);
    entry.Set("kind", kKinds[static_cast<size_t>(kind)]);
    const spirv::Assumption& assumption = specialization.assumptions[parameter];
    if (kind == spirv::AbiArgument::Kind::Pointer) {
      entry.Set("blockLayout", kLayouts[static_cast<size_t>(assumption.blockLayout)]);
    } else if (kind != spirv::AbiArgument::Kind::Scalar) {
      entry.Set("axis", static_cast<double>(axis));
    } else if (assumption.multipleOf != 0) {
      entry.Set("multipleOf", static_cast<double>(assumption.multipleOf));
    }
    abi.Set(abi.Length(), entry);
  }
  return abi;
}

Napi::Value compile(const Napi::CallbackInfo& info) {
  const Program& program = KernelHandle::unwrap(info[0])->program;
  spirv::Specialization specialization{toAxes(info[2]), {}};
  validateSubgroups(specialization.subgroups);
  const Target target = toTarget(info[1]);
  for (uint32_t parameter = 0; parameter < program.parameterNames.size(); ++parameter) {
    const Type& type = program.typeOf(program.body.arguments[parameter]);
    if (const Napi::Value example = info[3].As<Napi::Array>().Get(parameter); example.IsObject()) {
      const Layout layout = toLayout(example);
      validateArgument(program, parameter, layout);
      specialization.assumptions.push_back(spirv::assumptionFor(type, layout, target));
    } else {
      specialization.assumptions.push_back(example.IsUndefined() ? spirv::Assumption{}
                                                                 : spirv::assumptionFor(type, toInteger(example)));
    }
  }
  const spirv::Binary binary = spirv::compile(program, target, specialization).binary;

  const std::span<const std::byte> bytes = std::as_bytes(std::span(binary.words));
  auto spirv = Napi::Uint8Array::New(info.Env(), bytes.size());
  std::ranges::copy(bytes, toBytes(spirv).begin());
  auto result = Napi::Object::New(info.Env());
  result.Set("spirv", spirv);
  result.Set("buildFlags", binary.buildFlags);
  result.Set("arguments", describeAbi(info.Env(), program, specialization));
  return result;
}

}  // namespace

void defineKernelFunctions(Napi::Object exports) {
  define(exports, "decode", decode);
  define(exports, "compile", compile);
}

}  // namespace xetile::binding
