#pragma once

#include <list>
#include <map>

#include "runtime/device.h"
#include "spirv/abi.h"

namespace xetile::runtime {

/// What a kernel became for one specialisation.
struct Module {
  std::shared_ptr<Kernel> kernel;
  spirv::Specialization specialization;
  std::map<size_t, uint32_t> opsByWord;
  Paths paths;
  std::optional<Spill> spill;
  /// Exactly one of these two is set. A refusal is kept, since it may have taken as long as a build.
  std::unique_ptr<spirv::LoadedKernel> loaded;
  std::optional<Error> refusal;

  spirv::Dispatch dispatchFor(const Launch& launch) const;
  /// The error, with the op that its instruction came from if it names one.
  Error withOp(Error error) const;
};

/// The modules that an executor has built most recently. A kernel stands for its program and its target.
class ModuleCache {
 public:
  explicit ModuleCache(spirv::Executor& executor) : executor_(executor) {}

  /// Valid until the next call.
  const Module& moduleFor(const Invocation& invocation);

 private:
  static constexpr size_t kMostModules = 256;

  spirv::Executor& executor_;
  /// The most recently used first.
  std::list<Module> modules_;
};

}  // namespace xetile::runtime
