#pragma once

#include <memory>
#include <type_traits>
#include <vector>

#include "levelzero/exit_gate.h"
#include "levelzero/functions.h"
#include "levelzero/result.h"
#include "levelzero/system.h"

namespace xetile::levelzero {

template <class Signature>
class Function;

/// One function of the loader.
template <class... Parameters>
class Function<ze::Result(Parameters...)> {
 public:
  Function(const Library& library, const char* name)
      : name_(name), pointer_(reinterpret_cast<ze::Result (*)(Parameters...)>(library.find(name))) {}

  /// Throws unless the call succeeds.
  void operator()(Parameters... arguments) const {
    const ze::Result result = attempt(arguments...);
    if (result != ze::Result::Success) throw error(result);
  }

  /// A function that is newer than the loader answers as one that is newer than the driver does.
  ze::Result attempt(Parameters... arguments) const noexcept {
    const DriverVisit visit;
    if (!visit.isAdmitted()) return ze::Result::ErrorUninitialized;
    return pointer_ != nullptr ? pointer_(arguments...) : ze::Result::ErrorUnsupportedFeature;
  }

  Error error(ze::Result result) const { return callError(name_, result); }

 private:
  const char* name_;
  ze::Result (*pointer_)(Parameters...);
};

/// The Level Zero loader, opened at run time so that one binary works with and without it.
struct Loader {
  Library library{kLoaderLibrary};

#define XETILE_IMPORT(name) \
  Function<ze::name> ze##name { library, "ze" #name }
  XETILE_IMPORT(Init);
  XETILE_IMPORT(InitDrivers);
  XETILE_IMPORT(DriverGet);
  XETILE_IMPORT(DriverGetProperties);
  XETILE_IMPORT(DriverGetExtensionProperties);
  XETILE_IMPORT(DeviceGet);
  XETILE_IMPORT(DeviceGetProperties);
  XETILE_IMPORT(DeviceGetComputeProperties);
  XETILE_IMPORT(DeviceGetModuleProperties);
  XETILE_IMPORT(DeviceGetMemoryProperties);
  XETILE_IMPORT(DeviceGetCommandQueueGroupProperties);
  XETILE_IMPORT(ContextCreate);
  XETILE_IMPORT(ContextDestroy);
  XETILE_IMPORT(ContextGetStatus);
  XETILE_IMPORT(MemAllocDevice);
  XETILE_IMPORT(MemAllocHost);
  XETILE_IMPORT(MemFree);
  XETILE_IMPORT(ModuleCreate);
  XETILE_IMPORT(ModuleDestroy);
  XETILE_IMPORT(ModuleBuildLogGetString);
  XETILE_IMPORT(ModuleBuildLogDestroy);
  XETILE_IMPORT(KernelCreate);
  XETILE_IMPORT(KernelDestroy);
  XETILE_IMPORT(KernelSetGroupSize);
  XETILE_IMPORT(KernelSetArgumentValue);
  XETILE_IMPORT(CommandQueueCreate);
  XETILE_IMPORT(CommandQueueDestroy);
  XETILE_IMPORT(CommandQueueExecuteCommandLists);
  XETILE_IMPORT(CommandListCreate);
  XETILE_IMPORT(CommandListDestroy);
  XETILE_IMPORT(CommandListClose);
  XETILE_IMPORT(CommandListReset);
  XETILE_IMPORT(CommandListAppendBarrier);
  XETILE_IMPORT(CommandListAppendMemoryFill);
  XETILE_IMPORT(CommandListAppendMemoryCopy);
  XETILE_IMPORT(CommandListAppendLaunchKernel);
  XETILE_IMPORT(FenceCreate);
  XETILE_IMPORT(FenceDestroy);
  XETILE_IMPORT(FenceHostSynchronize);
  XETILE_IMPORT(FenceReset);
  XETILE_IMPORT(EventPoolCreate);
  XETILE_IMPORT(EventPoolDestroy);
  XETILE_IMPORT(EventCreate);
  XETILE_IMPORT(EventDestroy);
  XETILE_IMPORT(EventHostReset);
  XETILE_IMPORT(EventQueryKernelTimestamp);
#undef XETILE_IMPORT
};

const Loader& loader();

template <class Handle>
struct Destroy {
  const Function<ze::Result(Handle)>* function;

  /// Nothing can be done about a failure here, and a lost device fails every call.
  void operator()(Handle handle) const { function->attempt(handle); }
};

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroy<Handle>>;

/// Calls `construct`, whose last parameter receives a new handle, and ties that handle to `destroy`.
template <class Signature, class Handle, class... Arguments>
Owned<Handle> create(const Function<Signature>& construct, const Function<ze::Result(Handle)>& destroy,
                     Arguments... arguments) {
  Handle handle = nullptr;
  construct(arguments..., &handle);
  return {handle, {&destroy}};
}

/// Level Zero lists things in two calls: one for the count, one for the items.
template <class Item, class Query>
std::vector<Item> enumerate(const Query& query) {
  uint32_t count = 0;
  query(&count, nullptr);
  std::vector<Item> items(count);
  if (count > 0) query(&count, items.data());
  items.resize(count);
  return items;
}

}  // namespace xetile::levelzero
