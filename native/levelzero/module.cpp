#include "levelzero/module.h"

#include <string>
#include <utility>
#include <variant>

#include "levelzero/memory.h"

namespace xetile::levelzero {
namespace {

/// Empty if it cannot be had: that must not hide the failure that the log is about.
std::string readLog(ze::ModuleBuildLogHandle log) {
  const auto& getString = loader().zeModuleBuildLogGetString;
  size_t size = 0;
  if (log == nullptr || getString.attempt(log, &size, nullptr) != ze::Result::Success) return "";
  std::string text(size, '\0');
  if (getString.attempt(log, &size, text.data()) != ze::Result::Success) return "";
  text.erase(text.find_last_not_of(std::string{'\0', '\n', ' '}) + 1);
  return text;
}

Owned<ze::ModuleHandle> createModule(const Context& context, const spirv::Binary& binary) {
  const ze::ModuleDesc desc{
      .format = ze::ModuleFormat::IlSpirv,
      .inputSize = binary.words.size() * sizeof(uint32_t),
      .pInputModule = binary.words.data(),
      .pBuildFlags = binary.buildFlags.c_str(),
  };
  ze::ModuleHandle module = nullptr;
  ze::ModuleBuildLogHandle logHandle = nullptr;
  const ze::Result result =
      loader().zeModuleCreate.attempt(context.handle(), context.device().handle, &desc, &module, &logHandle);
  const Owned<ze::ModuleBuildLogHandle> log(logHandle, {&loader().zeModuleBuildLogDestroy});
  if (result == ze::Result::Success) return {module, {&loader().zeModuleDestroy}};

  const Error error = loader().zeModuleCreate.error(result);
  const std::string text = readLog(log.get());
  fail(error.code, "Could not build ", binary.entryPoint, " for ", context.device().info.name, ": ", error.what(),
       text.empty() ? "" : " The driver's log:\n", text);
}

Owned<ze::KernelHandle> createKernel(ze::ModuleHandle module, const std::string& name) {
  const ze::KernelDesc desc{.pKernelName = name.c_str()};
  return create(loader().zeKernelCreate, loader().zeKernelDestroy, module, &desc);
}

/// Shared, so that a launch can outlive its Kernel. The members are destroyed last to first, as Level Zero requires.
struct Handles {
  Handles(std::shared_ptr<Context> owner, const spirv::Binary& binary)
      : context(std::move(owner)),
        module(createModule(*context, binary)),
        kernel(createKernel(module.get(), binary.entryPoint)) {}

  std::shared_ptr<Context> context;
  Owned<ze::ModuleHandle> module;
  Owned<ze::KernelHandle> kernel;
};

class Kernel final : public spirv::LoadedKernel {
 public:
  explicit Kernel(std::shared_ptr<const Handles> handles) : handles_(std::move(handles)) {}

  void run(const spirv::Dispatch& dispatch, const Cancellation& cancellation) override {
    Queue::Resources resources{handles_};
    for (const spirv::Argument& argument : dispatch.arguments) {
      if (const auto* pointer = std::get_if<spirv::PointerArgument>(&argument)) resources.push_back(pointer->memory);
    }
    handles_->context->queue().run([&](ze::CommandListHandle list) { record(list, dispatch); }, std::move(resources),
                                   cancellation);
  }

 private:
  ze::KernelHandle kernel() const { return handles_->kernel.get(); }

  void record(ze::CommandListHandle list, const spirv::Dispatch& dispatch) const {
    loader().zeKernelSetGroupSize(kernel(), dispatch.groupSize[0], dispatch.groupSize[1], dispatch.groupSize[2]);
    for (uint32_t index = 0; index < dispatch.arguments.size(); ++index) {
      std::visit([&](const auto& argument) { setArgument(index, argument); }, dispatch.arguments[index]);
    }
    const ze::GroupCount groups{dispatch.groupCount[0], dispatch.groupCount[1], dispatch.groupCount[2]};
    loader().zeCommandListAppendLaunchKernel(list, kernel(), &groups, nullptr, 0, nullptr);
  }

  void setArgument(uint32_t index, const spirv::ScalarArgument& scalar) const {
    loader().zeKernelSetArgumentValue(kernel(), index, scalar.size, &scalar.bits);
  }

  void setArgument(uint32_t index, const spirv::PointerArgument& pointer) const {
    const Memory& memory = *pointer.memory;
    if (!belongsTo(memory, *handles_->context)) {
      fail(code::kInvalidArgument, "Argument ", index, " is not in the memory of the GPU that runs the kernel.");
    }
    // An empty view may start at the very end, an address that the driver does not count as part of the allocation.
    const void* const address = memory.address() + (pointer.byteOffset == memory.size() ? 0 : pointer.byteOffset);
    loader().zeKernelSetArgumentValue(kernel(), index, sizeof address, static_cast<const void*>(&address));
  }

  std::shared_ptr<const Handles> handles_;
};

}  // namespace

std::unique_ptr<spirv::LoadedKernel> buildKernel(const std::shared_ptr<Context>& context, const spirv::Binary& binary) {
  return std::make_unique<Kernel>(std::make_shared<const Handles>(context, binary));
}

}  // namespace xetile::levelzero
