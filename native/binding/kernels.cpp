#include <algorithm>

#include "binding/device_handle.h"
#include "binding/values.h"
#include "spirv/compile.h"

namespace xetile::binding {
namespace {

using KernelHandle = Handle<std::shared_ptr<runtime::Kernel>>;

Axes toAxes(Napi::Value value) {
  const Shape sizes = toShape(value);
  if (sizes.size() != 3) fail(code::kInvalidArgument, "Expected sizes along three axes, but got ", sizes.size(), ".");
  return {sizes[0], sizes[1], sizes[2]};
}

Napi::Value decode(const Napi::CallbackInfo& info) {
  const std::span<std::byte> bytes = toBytes(info[0]);
  auto kernel = std::make_shared<runtime::Kernel>();
  kernel->program = decodeProgram({reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()});
  return KernelHandle::wrap(info.Env(), std::make_unique<std::shared_ptr<runtime::Kernel>>(std::move(kernel)));
}

Napi::Value launch(const Napi::CallbackInfo& info) {
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  const std::shared_ptr<runtime::Kernel> kernel = KernelHandle::unwrap(info[1]);
  Launch launch{toAxes(info[2]), toAxes(info[3]), {}};
  const std::vector<ValueId>& parameters = kernel->program.body.arguments;
  const auto arguments = info[4].As<Napi::Array>();
  for (uint32_t position = 0; position < arguments.Length(); ++position) {
    if (const Napi::Value argument = arguments.Get(position); argument.IsObject()) {
      launch.arguments.emplace_back(toView(argument));
    } else if (position < parameters.size() && infoOf(kernel->program.typeOf(parameters[position]).element).isFloat) {
      launch.arguments.emplace_back(std::bit_cast<int64_t>(argument.ToNumber().DoubleValue()));
    } else {
      launch.arguments.emplace_back(toInteger(argument));
    }
  }
  validateLaunch(kernel->program, launch);
  return handle.enqueue(
      info.Env(), [&device = handle.device(), kernel, launch = std::move(launch)](const Cancellation& cancellation) {
        device.run(kernel, launch, cancellation);
      });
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
  define(exports, "launch", launch);
  define(exports, "compile", compile);
}

}  // namespace xetile::binding
