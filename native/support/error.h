#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>

namespace xetile {

/// The codes of lib/ir/error.ts that native code raises.
namespace code {
inline constexpr const char* kInvalidArgument = "INVALID_ARGUMENT";
inline constexpr const char* kShapeMismatch = "SHAPE_MISMATCH";
inline constexpr const char* kDtypeMismatch = "DTYPE_MISMATCH";
inline constexpr const char* kInvalidOpList = "INVALID_OP_LIST";
inline constexpr const char* kUnsupported = "UNSUPPORTED";
inline constexpr const char* kKernelFault = "KERNEL_FAULT";
inline constexpr const char* kOutOfMemory = "OUT_OF_MEMORY";
inline constexpr const char* kNoDevice = "NO_DEVICE";
inline constexpr const char* kBuildFailed = "BUILD_FAILED";
inline constexpr const char* kDeviceLost = "DEVICE_LOST";
inline constexpr const char* kDeviceTimeout = "DEVICE_TIMEOUT";
inline constexpr const char* kDriverError = "DRIVER_ERROR";
inline constexpr const char* kCancelled = "CANCELLED";
inline constexpr const char* kInternal = "INTERNAL";
}  // namespace code

/// Becomes an XeTileError in JavaScript.
class Error : public std::runtime_error {
 public:
  Error(const char* errorCode, const std::string& message, std::optional<uint32_t> opOrdinal = std::nullopt)
      : std::runtime_error(message), code(errorCode), op(opOrdinal) {}

  const char* code;
  /// The op at fault, by its place in the op list. The front end knows that op's source line.
  std::optional<uint32_t> op;
  /// The SPIR-V instruction at fault, by the offset of its first word in the module.
  std::optional<size_t> word;
};

template <class... Parts>
std::string concat(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
[[noreturn]] void fail(const char* errorCode, const Parts&... parts) {
  throw Error(errorCode, concat(parts...));
}

/// The exception that is being handled, as an Error.
inline Error currentError() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {code::kOutOfMemory, "The host ran out of memory."};
  } catch (const std::exception& error) {
    return {code::kInternal, concat("Internal fault: ", error.what(), ". This is a bug in xetile; please report it.")};
  }
}

}  // namespace xetile
