#include "runtime/module_cache.h"

#include <algorithm>

#include "spirv/compile.h"

namespace xetile::runtime {
namespace {

const Target& targetOf(const Kernel& kernel) {
  if (!kernel.target) fail(code::kInternal, "Kernel '", kernel.program.name, "' was lowered for the CPU.");
  return *kernel.target;
}

}  // namespace

spirv::Dispatch Module::dispatchFor(const Launch& launch) const {
  return spirv::dispatchOf(kernel->program, launch, specialization, targetOf(*kernel).subgroupSize);
}

Error Module::withOp(Error error) const {
  const auto after = opsByWord.upper_bound(error.word.value_or(0));
  if (after != opsByWord.begin()) error.op = std::prev(after)->second;
  return error;
}

const Module& ModuleCache::moduleFor(const Invocation& invocation) {
  const std::shared_ptr<Kernel>& kernel = invocation.kernel;
  const Target& target = targetOf(*kernel);
  const spirv::Specialization specialization = spirv::specializationOf(kernel->program, invocation.launch, target);
  const auto found = std::ranges::find_if(modules_, [&](const Module& module) {
    return module.kernel == kernel && module.specialization == specialization;
  });
  if (found != modules_.end()) {
    modules_.splice(modules_.begin(), modules_, found);
    return modules_.front();
  }

  spirv::CompiledKernel compiled = spirv::compile(kernel->program, target, specialization);
  Module module{kernel, specialization, std::move(compiled.opsByWord), pathsOf(compiled.binary.words), {}, {}, {}};
  if (const spirv::Report& report = compiled.reports.front(); report.need.registers > report.registerLimit)
    module.spill = Spill{report.need.registers, report.registerLimit, report.need.op};
  try {
    module.loaded = executor_.load(compiled.binary);
  } catch (const Error& error) {
    if (std::string_view(error.code) != code::kBuildFailed) throw;
    module.refusal = module.withOp(error);
  }
  if (modules_.size() == kMostModules) modules_.pop_back();
  return modules_.emplace_front(std::move(module));
}

}  // namespace xetile::runtime
