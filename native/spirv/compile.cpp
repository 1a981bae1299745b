#include "spirv/compile.h"

#include <algorithm>

#include "spirv/emitter.h"
#include "spirv/limits.h"
#include "spirv/registers.h"

namespace xetile::spirv {
namespace {

constexpr int64_t kDefaultRegisters = 128;
/// Of those, what is left for vectors after addresses and temporaries.
constexpr int64_t kDefaultVectorRegisters = 96;
/// Doubling the registers halves the threads that a core runs, and so the largest workgroup.
constexpr int64_t kMostLargeSubgroups = 32;

}  // namespace

CompiledKernel compile(const Program& program, const Target& target, const Specialization& specialization) {
  const EntryPoint kernel{program.name, program, specialization};
  return compile({&kernel, 1}, target);
}

CompiledKernel compile(std::span<const EntryPoint> kernels, const Target& target) {
  ModuleBuilder module;
  std::vector<Report> reports;
  // The size of the register file is a build flag, so it is the whole module's.
  bool allowsMore = target.hasLargeRegisterFile;
  bool needsMore = false;
  for (const auto& [name, program, specialization] : kernels) {
    requireFit(program, target, specialization.subgroups);
    Report& report = reports.emplace_back(Emitter(module, program, target, specialization).emit(name));
    report.need = estimateRegisters(program, target);
    allowsMore = allowsMore && volumeOf(specialization.subgroups) <= kMostLargeSubgroups;
    needsMore = needsMore || report.need.registers > kDefaultVectorRegisters;
  }
  const bool isLarge = allowsMore && needsMore;
  for (Report& report : reports) report.registerLimit = isLarge ? 2 * kDefaultRegisters : kDefaultRegisters;
  auto [words, opsByWord] = std::move(module).finish();
  return {{std::move(words), kernels[0].name, isLarge ? "-ze-opt-large-register-file" : ""},
          std::move(opsByWord),
          std::move(reports)};
}

}  // namespace xetile::spirv
