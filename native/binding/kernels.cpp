#include "binding/values.h"
#include "runtime/device.h"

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

}  // namespace

void defineKernelFunctions(Napi::Object exports) { define(exports, "decode", decode); }

}  // namespace xetile::binding
