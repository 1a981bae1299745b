#include <bit>

#include "binding/device_handle.h"
#include "binding/values.h"
#include "runtime/transfer.h"

namespace xetile::binding {
namespace {

using runtime::Invocation;
using runtime::Notice;
using KernelHandle = Handle<std::shared_ptr<runtime::Kernel>>;

/// From the `NativeLaunch` of lib/runtime/addon.ts.
Invocation toInvocation(Napi::Value value) {
  const auto object = value.As<Napi::Object>();
  Invocation invocation{KernelHandle::unwrap(object.Get("kernel")),
                        {toAxes(object.Get("grid")), toAxes(object.Get("subgroups")), {}}};
  const Program& program = invocation.kernel->program;
  const std::vector<ValueId>& parameters = program.body.arguments;
  const auto given = object.Get("args").As<Napi::Array>();
  auto& arguments = invocation.launch.arguments;
  const uint32_t count = given.Length();
  arguments.reserve(count);
  for (uint32_t position = 0; position < count; ++position) {
    if (const Napi::Value argument = given.Get(position); argument.IsObject()) {
      arguments.emplace_back(toView(argument));
    } else if (position < parameters.size() && infoOf(program.typeOf(parameters[position]).element).isFloat) {
      arguments.emplace_back(std::bit_cast<int64_t>(argument.ToNumber().DoubleValue()));
    } else {
      arguments.emplace_back(toInteger(argument));
    }
  }
  validateLaunch(program, invocation.launch);
  return invocation;
}

Napi::Value push(const Napi::CallbackInfo& info, const std::shared_ptr<Invocation>& invocation) {
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  handle.queue.push(toJobId(info[1]), [&handle, invocation](const Cancellation& cancellation, Notice& notice) {
    if (const auto [hasRun, spill] = handle.device->runIfTrusted(*invocation, cancellation); hasRun) {
      notice.spill = spill;
      notice.kernelTime = invocation->kernelTime;
    } else {
      handle.held = invocation;
      notice.hold = runtime::Hold::Admission;
    }
  });
  return info.Env().Undefined();
}

Napi::Value launch(const Napi::CallbackInfo& info) {
  const auto invocation = std::make_shared<Invocation>(toInvocation(info[2]));
  if (info[3].As<Napi::Boolean>()) invocation->kernelTime = std::make_shared<std::chrono::nanoseconds>(0);
  return push(info, invocation);
}

/// A valid launch without its tensors' memory. Reading a launch from JavaScript takes longer than running a small one.
struct Prepared {
  std::shared_ptr<runtime::Kernel> kernel;
  Axes grid;
  Axes subgroups;
  std::vector<std::variant<Layout, int64_t>> arguments{};
};

Napi::Value prepare(const Napi::CallbackInfo& info) {
  const auto [kernel, launch, kernelTime] = toInvocation(info[0]);
  auto prepared = std::make_unique<Prepared>(Prepared{kernel, launch.grid, launch.subgroups});
  for (const auto& argument : launch.arguments) {
    if (const View* view = std::get_if<View>(&argument)) {
      prepared->arguments.emplace_back(view->layout());
    } else {
      prepared->arguments.emplace_back(std::get<int64_t>(argument));
    }
  }
  return Handle<Prepared>::wrap(info.Env(), std::move(prepared));
}

Napi::Value launchPrepared(const Napi::CallbackInfo& info) {
  const Prepared& prepared = Handle<Prepared>::unwrap(info[2]);
  const auto invocation =
      std::make_shared<Invocation>(Invocation{prepared.kernel, {prepared.grid, prepared.subgroups, {}}});
  auto& arguments = invocation->launch.arguments;
  arguments.reserve(prepared.arguments.size());
  size_t nextMemory = 3;
  for (const auto& argument : prepared.arguments) {
    if (const Layout* layout = std::get_if<Layout>(&argument)) {
      arguments.emplace_back(View(Allocations::memoryOf(info[nextMemory++]), *layout));
    } else {
      arguments.emplace_back(std::get<int64_t>(argument));
    }
  }
  return push(info, invocation);
}

Invocation& heldBy(const DeviceHandle& handle) {
  if (!handle.held) fail(code::kInternal, "No launch is being held.");
  return *handle.held;
}

Napi::Value rebuild(const Napi::CallbackInfo& info) {
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  Invocation& held = heldBy(handle);
  held.kernel = KernelHandle::unwrap(info[2]);
  validateLaunch(held.kernel->program, held.launch);
  handle.queue.pushAhead(toJobId(info[1]), [&handle, held](const Cancellation& /*cancellation*/, Notice& notice) {
    notice.paths = handle.device->build(held);
  });
  return info.Env().Undefined();
}

Napi::Value resume(const Napi::CallbackInfo& info) {
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  handle.held.reset();
  handle.queue.resume();
  return info.Env().Undefined();
}

/// The caller keeps the buffers and lets no other code see them until the job is done.
Napi::Value trial(const Napi::CallbackInfo& info) {
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  const Invocation invocation = toInvocation(info[2]);
  std::vector<std::pair<View, View>> hostAndDevice;
  for (const auto& argument : invocation.launch.arguments) {
    const View* view = std::get_if<View>(&argument);
    if (view == nullptr) fail(code::kInvalidArgument, "A trial takes only tensors.");
    const Napi::Value numbers = info[3].As<Napi::Array>().Get(static_cast<uint32_t>(hostAndDevice.size()));
    hostAndDevice.emplace_back(borrowView(numbers, Element::F64, view->layout().shape), *view);
  }
  if (hostAndDevice.empty()) fail(code::kInvalidArgument, "A trial needs a tensor for its result.");

  const auto task = [&device = *handle.device, invocation, hostAndDevice](const Cancellation& cancellation,
                                                                          Notice& notice) {
    notice.paths = device.build(invocation);
    for (const auto& [onHost, onDevice] : hostAndDevice)
      runtime::transfer(onHost, onDevice, device.executor(), cancellation);
    device.run(invocation, cancellation);
    runtime::transfer(hostAndDevice.back().second, hostAndDevice.back().first, device.executor(), cancellation);
  };
  handle.queue.pushAhead(toJobId(info[1]), task);
  return info.Env().Undefined();
}

Napi::Value trust(const Napi::CallbackInfo& info) {
  const runtime::Paths paths =
      info[1].IsUndefined() ? ~runtime::Paths() : runtime::pathNamed(info[1].As<Napi::String>().Utf8Value());
  DeviceHandle::from(info[0]).device->trust(paths);
  return info.Env().Undefined();
}

Napi::Value cancel(const Napi::CallbackInfo& info) {
  DeviceHandle::from(info[0]).queue.cancel(toJobId(info[1]));
  return info.Env().Undefined();
}

}  // namespace

void defineLaunchFunctions(Napi::Object exports) {
  define(exports, "launch", launch);
  define(exports, "prepare", prepare);
  define(exports, "launchPrepared", launchPrepared);
  define(exports, "rebuild", rebuild);
  define(exports, "resume", resume);
  define(exports, "trial", trial);
  define(exports, "trust", trust);
  define(exports, "cancel", cancel);
}

}  // namespace xetile::binding
