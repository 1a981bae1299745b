#include "levelzero/result.h"

#include <algorithm>
#include <ios>
#include <string>

namespace xetile::levelzero {
namespace {

using ze::Result;

struct ResultName {
  uint32_t value;
  const char* name;
};

constexpr ResultName kResultNames[] = {
    {0x70000001, "ZE_RESULT_ERROR_DEVICE_LOST"},
    {0x70000002, "ZE_RESULT_ERROR_OUT_OF_HOST_MEMORY"},
    {0x70000003, "ZE_RESULT_ERROR_OUT_OF_DEVICE_MEMORY"},
    {0x70000004, "ZE_RESULT_ERROR_MODULE_BUILD_FAILURE"},
    {0x70000005, "ZE_RESULT_ERROR_MODULE_LINK_FAILURE"},
    {0x70000006, "ZE_RESULT_ERROR_DEVICE_REQUIRES_RESET"},
    {0x70000007, "ZE_RESULT_ERROR_DEVICE_IN_LOW_POWER_STATE"},
    {0x70010000, "ZE_RESULT_ERROR_INSUFFICIENT_PERMISSIONS"},
    {0x70010001, "ZE_RESULT_ERROR_NOT_AVAILABLE"},
    {0x70020000, "ZE_RESULT_ERROR_DEPENDENCY_UNAVAILABLE"},
    {0x78000001, "ZE_RESULT_ERROR_UNINITIALIZED"},
    {0x78000002, "ZE_RESULT_ERROR_UNSUPPORTED_VERSION"},
    {0x78000003, "ZE_RESULT_ERROR_UNSUPPORTED_FEATURE"},
    {0x78000004, "ZE_RESULT_ERROR_INVALID_ARGUMENT"},
    {0x78000005, "ZE_RESULT_ERROR_INVALID_NULL_HANDLE"},
    {0x78000006, "ZE_RESULT_ERROR_HANDLE_OBJECT_IN_USE"},
    {0x78000007, "ZE_RESULT_ERROR_INVALID_NULL_POINTER"},
    {0x78000008, "ZE_RESULT_ERROR_INVALID_SIZE"},
    {0x78000009, "ZE_RESULT_ERROR_UNSUPPORTED_SIZE"},
    {0x7800000a, "ZE_RESULT_ERROR_UNSUPPORTED_ALIGNMENT"},
    {0x7800000b, "ZE_RESULT_ERROR_INVALID_SYNCHRONIZATION_OBJECT"},
    {0x7800000c, "ZE_RESULT_ERROR_INVALID_ENUMERATION"},
    {0x7800000d, "ZE_RESULT_ERROR_UNSUPPORTED_ENUMERATION"},
    {0x7800000f, "ZE_RESULT_ERROR_INVALID_NATIVE_BINARY"},
    {0x78000011, "ZE_RESULT_ERROR_INVALID_KERNEL_NAME"},
    {0x78000013, "ZE_RESULT_ERROR_INVALID_GROUP_SIZE_DIMENSION"},
    {0x78000014, "ZE_RESULT_ERROR_INVALID_GLOBAL_WIDTH_DIMENSION"},
    {0x78000015, "ZE_RESULT_ERROR_INVALID_KERNEL_ARGUMENT_INDEX"},
    {0x78000016, "ZE_RESULT_ERROR_INVALID_KERNEL_ARGUMENT_SIZE"},
    {0x78000017, "ZE_RESULT_ERROR_INVALID_KERNEL_ATTRIBUTE_VALUE"},
    {0x78000018, "ZE_RESULT_ERROR_INVALID_MODULE_UNLINKED"},
    {0x78000019, "ZE_RESULT_ERROR_INVALID_COMMAND_LIST_TYPE"},
    {0x7800001a, "ZE_RESULT_ERROR_OVERLAPPING_REGIONS"},
    {0x7800001c, "ZE_RESULT_ERROR_INVALID_KERNEL_HANDLE"},
    {0x78000020, "ZE_RESULT_ERROR_SURVIVABILITY_MODE_DETECTED"},
    {0x7ffffffe, "ZE_RESULT_ERROR_UNKNOWN"},
};

std::string nameOf(Result result) {
  const auto value = static_cast<uint32_t>(result);
  const auto* const found = std::ranges::find(kResultNames, value, &ResultName::value);
  return found != std::end(kResultNames) ? found->name : concat("result 0x", std::hex, value);
}

}  // namespace

bool isDeviceLost(Result result) {
  return result == Result::ErrorDeviceLost || result == Result::ErrorDeviceRequiresReset;
}

Error callError(std::string_view call, Result result) {
  const std::string failure = concat(call, " failed with ", nameOf(result), ".");
  if (isDeviceLost(result)) {
    return {code::kDeviceLost, failure +
                                   " The GPU hung or was reset, and its tensors are gone. Restart the process. If it "
                                   "happens again, `dmesg` has the kernel driver's reason."};
  }
  switch (result) {
    case Result::ErrorOutOfHostMemory:
    case Result::ErrorOutOfDeviceMemory:
      return {code::kOutOfMemory, failure + " Dispose of tensors that are done with."};
    case Result::ErrorModuleBuildFailure:
    case Result::ErrorModuleLinkFailure:
    case Result::ErrorInvalidModuleUnlinked:
      return {code::kBuildFailed, failure + " Update Intel's GPU driver, or run the kernel on the CPU."};
    default:
      return {code::kDriverError, failure +
                                      " Update Intel's GPU driver, and if that does not help, report this with the "
                                      "output of `xetile selftest`."};
  }
}

}  // namespace xetile::levelzero
