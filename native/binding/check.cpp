// Attaches the emulator's checker to a kernel. Its launch is an ordinary one.
#include "binding/values.h"
#include "cpu/check/checker.h"
#include "runtime/device.h"

namespace xetile::binding {
namespace {

using KernelHandle = Handle<std::shared_ptr<runtime::Kernel>>;

cpu::Checker& checkerOf(Napi::Value kernel) {
  const std::optional<cpu::Plan>& plan = KernelHandle::unwrap(kernel)->plan;
  if (!plan || !plan->checker) fail(code::kInvalidArgument, "The kernel is not being checked.");
  return *plan->checker;
}

Napi::Value watch(const Napi::CallbackInfo& info) {
  runtime::Kernel& kernel = *KernelHandle::unwrap(info[0]);
  const auto given = info[1].As<Napi::Array>();
  std::vector<bool> writes(kernel.program.parameterNames.size());
  for (uint32_t position = 0; position < writes.size(); ++position) writes[position] = given.Get(position).ToBoolean();
  kernel.plan = cpu::planProgram(kernel.program, std::make_shared<cpu::Checker>(std::move(writes)));
  return info.Env().Undefined();
}

Napi::Value checkedWorkgroups(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), static_cast<double>(checkerOf(info[0]).finishedWorkgroups()));
}

Napi::Value toJs(Napi::Env env, const cpu::Visit& visit) {
  if (visit.op == nullptr) return env.Undefined();
  auto object = Napi::Object::New(env);
  object.Set("op", visit.op->ordinal);
  object.Set("workgroup", static_cast<double>(visit.workgroup));
  object.Set("subgroup", static_cast<double>(visit.subgroup));
  return object;
}

Napi::Value toJs(Napi::Env env, const cpu::Hazard& hazard) {
  auto places = Napi::Array::New(env);
  for (const auto& [allocation, offset] : hazard.places) {
    auto place = Napi::Object::New(env);
    place.Set("allocation", static_cast<double>(allocation));
    place.Set("offset", static_cast<double>(offset));
    places.Set(places.Length(), place);
  }
  auto object = Napi::Object::New(env);
  object.Set("earlier", toJs(env, hazard.earlier));
  object.Set("later", toJs(env, hazard.later));
  object.Set("keepsBits", hazard.keepsBits);
  object.Set("places", places);
  object.Set("count", static_cast<double>(hazard.count));
  return object;
}

Napi::Value checkResult(const Napi::CallbackInfo& info) {
  cpu::Checker& checker = checkerOf(info[0]);
  auto hazards = Napi::Array::New(info.Env());
  for (const cpu::Hazard& hazard : checker.hazards()) hazards.Set(hazards.Length(), toJs(info.Env(), hazard));
  auto result = Napi::Object::New(info.Env());
  result.Set("hazards", hazards);
  if (const Op* rival = checker.barriers().rival()) result.Set("rivalBarrier", rival->ordinal);
  return result;
}

}  // namespace

void defineCheckFunctions(Napi::Object exports) {
  define(exports, "watch", watch);
  define(exports, "checkedWorkgroups", checkedWorkgroups);
  define(exports, "checkResult", checkResult);
}

}  // namespace xetile::binding
