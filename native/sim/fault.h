#pragma once

#include "support/error.h"

/// The reasons given here are clauses. Whoever walks the instructions puts the place in front.
namespace xetile::sim {

/// The kernel did something whose behaviour is undefined.
template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fault(const Parts&... reason) {
  fail(code::kKernelFault, reason...);
}

/// The module is invalid, or the target could not build it.
template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void reject(const Parts&... reason) {
  fail(code::kBuildFailed, reason...);
}

/// The module may be valid, but the simulator cannot tell what it does.
template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void unsupported(const Parts&... feature) {
  fail(code::kUnsupported, "the simulator does not implement ", feature...);
}

[[noreturn]] inline void rethrowAt(const Error& cause, const char* instruction, size_t word,
                                   const std::string& context = "") {
  Error error(cause.code, concat(instruction, " at word ", word, context, ": ", cause.what(), "."));
  error.word = word;
  throw Error(error);
}

}  // namespace xetile::sim
