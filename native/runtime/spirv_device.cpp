#include <algorithm>
#include <list>

#include "runtime/device.h"
#include "spirv/compile.h"

namespace xetile::runtime {
namespace {

class SpirvDevice final : public Device {
 public:
  SpirvDevice(std::unique_ptr<spirv::Executor> executor, Target target)
      : executor_(std::move(executor)), target_(std::move(target)) {}

  std::shared_ptr<Memory> allocate(size_t size) override { return executor_->allocate(size); }
  spirv::Executor* executor() override { return executor_.get(); }

  void run(const std::shared_ptr<Kernel>& kernel, const Launch& launch, const Cancellation& cancellation) override {
    if (launch.workgroupCount() == 0) return;
    const Module& module = moduleFor(kernel, spirv::specializationOf(kernel->program, launch, target_));
    try {
      module.loaded->run(spirv::dispatchOf(kernel->program, launch, module.specialization, target_.subgroupSize),
                         cancellation);
      executor_->finish(cancellation);
    } catch (Error& error) {
      const auto after = module.opsByWord.upper_bound(error.word.value_or(0));
      if (after != module.opsByWord.begin()) error.op = std::prev(after)->second;
      throw;
    }
  }

 private:
  static constexpr size_t kMostModules = 256;

  struct Module {
    std::shared_ptr<Kernel> kernel;
    spirv::Specialization specialization;
    std::map<size_t, uint32_t> opsByWord;
    std::unique_ptr<spirv::LoadedKernel> loaded;
  };

  const Module& moduleFor(const std::shared_ptr<Kernel>& kernel, const spirv::Specialization& specialization) {
    const auto found = std::ranges::find_if(modules_, [&](const Module& module) {
      return module.kernel == kernel && module.specialization == specialization;
    });
    if (found != modules_.end()) {
      modules_.splice(modules_.begin(), modules_, found);
      return modules_.front();
    }
    spirv::CompiledKernel compiled = spirv::compile(kernel->program, target_, specialization);
    modules_.push_front({kernel, specialization, std::move(compiled.opsByWord), executor_->load(compiled.binary)});
    if (modules_.size() > kMostModules) modules_.pop_back();
    return modules_.front();
  }

  std::unique_ptr<spirv::Executor> executor_;
  Target target_;
  /// The most recently used first.
  std::list<Module> modules_;
};

}  // namespace

std::unique_ptr<Device> createSpirvDevice(std::unique_ptr<spirv::Executor> executor, Target target) {
  return std::make_unique<SpirvDevice>(std::move(executor), std::move(target));
}

}  // namespace xetile::runtime
