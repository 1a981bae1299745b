// Compiling for a target, with no device.
#include "spirv/compile.h"

#include <algorithm>
#include <deque>

#include "binding/values.h"

namespace xetile::binding {
namespace {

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
      if (assumption.lineAlignment > byteSize(program.typeOf(program.body.arguments[parameter]).element)) {
        auto lines = Napi::Object::New(env);
        lines.Set("order", kLayouts[static_cast<size_t>(assumption.order)]);
        lines.Set("bytes", static_cast<double>(assumption.lineAlignment));
        entry.Set("alignment", lines);
      }
    } else if (kind != spirv::AbiArgument::Kind::Scalar) {
      entry.Set("axis", static_cast<double>(axis));
    } else if (assumption.multipleOf != 0) {
      entry.Set("multipleOf", static_cast<double>(assumption.multipleOf));
    }
    abi.Set(abi.Length(), entry);
  }
  return abi;
}

spirv::Specialization specializationFor(const Program& program, Napi::Object request, const Target& target) {
  spirv::Specialization specialization{toAxes(request.Get("subgroups")), {}};
  validateSubgroups(specialization.subgroups);
  const auto examples = request.Get("examples").As<Napi::Array>();
  for (uint32_t parameter = 0; parameter < program.parameterNames.size(); ++parameter) {
    const Type& type = program.typeOf(program.body.arguments[parameter]);
    if (const Napi::Value example = examples.Get(parameter); example.IsObject()) {
      const Layout layout = toLayout(example);
      validateArgument(program, parameter, layout);
      specialization.assumptions.push_back(spirv::assumptionFor(type, layout, target));
    } else {
      specialization.assumptions.push_back(example.IsUndefined() ? spirv::Assumption{}
                                                                 : spirv::assumptionFor(type, toInteger(example)));
    }
  }
  return specialization;
}

Napi::Value describeChoice(const spirv::Choice& choice, const Program& program, Napi::Array examples) {
  auto entry = Napi::Object::New(examples.Env());
  entry.Set("op", choice.op);
  entry.Set("path", choice.path);
  if (!choice.obstacle) return entry;
  spirv::Obstacle obstacle = *choice.obstacle;
  if (const std::optional<size_t> parameter = obstacle.parameter) {
    const Napi::Value example = examples.Get(static_cast<uint32_t>(*parameter));
    if (example.IsObject()) obstacle = spirv::blockObstacleOf(toLayout(example)).value_or(obstacle);
    entry.Set("parameter", program.parameterNames[*parameter]);
  }
  entry.Set("reason", obstacle.reason);
  if (!obstacle.remedy.empty()) entry.Set("remedy", obstacle.remedy);
  return entry;
}

Napi::Value describeKernel(const spirv::EntryPoint& kernel, const spirv::Report& report, Napi::Object request) {
  const Napi::Env env = request.Env();
  auto choices = Napi::Array::New(env);
  for (const spirv::Choice& choice : report.choices)
    choices.Set(choices.Length(), describeChoice(choice, kernel.program, request.Get("examples").As<Napi::Array>()));
  auto entry = Napi::Object::New(env);
  entry.Set("arguments", describeAbi(env, kernel.program, kernel.specialization));
  entry.Set("choices", choices);
  entry.Set("registers", static_cast<double>(report.need.registers));
  entry.Set("fullestOp", report.need.op);
  entry.Set("registerLimit", static_cast<double>(report.registerLimit));
  entry.Set("slmBytes", static_cast<double>(report.slmBytes));
  return entry;
}

Napi::Value compile(const Napi::CallbackInfo& info) {
  const Target target = toTarget(info[0]);
  const auto requests = info[1].As<Napi::Array>();
  if (requests.Length() == 0) fail(code::kInvalidArgument, "A module needs at least one kernel.");
  std::deque<Program> programs;
  std::vector<spirv::EntryPoint> kernels;
  for (uint32_t n = 0; n < requests.Length(); ++n) {
    const auto request = requests.Get(n).As<Napi::Object>();
    const std::span<std::byte> opList = toBytes(request.Get("opList"));
    const Program& program =
        programs.emplace_back(decodeProgram({reinterpret_cast<const uint8_t*>(opList.data()), opList.size()}));
    kernels.push_back(
        {request.Get("entryPoint").As<Napi::String>(), program, specializationFor(program, request, target)});
  }
  const spirv::CompiledKernel compiled = spirv::compile(kernels, target);

  const std::span<const std::byte> bytes = std::as_bytes(std::span(compiled.binary.words));
  auto spirv = Napi::Uint8Array::New(info.Env(), bytes.size());
  std::ranges::copy(bytes, toBytes(spirv).begin());
  auto described = Napi::Array::New(info.Env());
  for (uint32_t n = 0; n < requests.Length(); ++n)
    described.Set(n, describeKernel(kernels[n], compiled.reports[n], requests.Get(n).As<Napi::Object>()));
  auto result = Napi::Object::New(info.Env());
  result.Set("spirv", spirv);
  result.Set("buildFlags", compiled.binary.buildFlags);
  result.Set("kernels", described);
  return result;
}

}  // namespace

void defineCompileFunctions(Napi::Object exports) { define(exports, "compile", compile); }

}  // namespace xetile::binding
