#include "exercise.h"

#include <cstdlib>
#include <future>
#include <iostream>

#include "arguments.h"
#include "cpu/check/checker.h"
#include "cpu/emulator.h"
#include "sim/load.h"
#include "spirv/compile.h"

namespace xetile::fuzz {
namespace {

/// Larger kernels take the same paths, only slowly. Each counts the elements of all values.
constexpr int64_t kMostElementsRun = int64_t{1} << 17;
constexpr int64_t kMostElementsCompiled = int64_t{1} << 12;
constexpr size_t kMostBytesRun = size_t{4} << 20;
constexpr std::chrono::milliseconds kPatience{10};

/// Those that get different code, in the order of test/native/fuzz/seeds.ts.
Target targetNumbered(size_t number) {
  const Target targets[] = {
      {"bmg", 16, true, true, true, true, 128 << 10, 1024, 64, true, false},
      {"dg2", 8, false, true, false, true, 64 << 10, 1024, 32, true, false},
      {"generic", 16, false, false, false, false, 32 << 10, 512, 32, false, false},
      {"arl-h", 8, false, true, true, true, 64 << 10, 1024, 32, true, true},
      {"mtl", 8, false, false, true, true, 64 << 10, 1024, 32, true, false},
  };
  return targets[number % std::size(targets)];
}

template <class Action>
void allowing(std::initializer_list<std::string_view> codes, const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    if (std::ranges::count(codes, error.code) > 0) return;
    std::cerr << "Unexpected " << error.code << ": " << error.what() << '\n';
    std::abort();
  }
}

int64_t elementsIn(const Program& program) {
  int64_t elements = 0;
  for (const uint32_t number : program.valueTypes) {
    const Type& type = program.types[number];
    if (type.kind != TypeKind::Memref) elements += type.elementCount();
  }
  return elements;
}

void emulate(const Program& program, const Launch& launch, bool isChecked) {
  const std::vector<bool> writes(launch.arguments.size(), true);
  const cpu::Plan plan = cpu::planProgram(program, isChecked ? std::make_shared<cpu::Checker>(writes) : nullptr);
  if (plan.frameBytes * volumeOf(launch.subgroups) + plan.slmBytes > kMostBytesRun) return;
  Cancellation cancellation;
  // A new thread has new working memory, which ends where this kernel's need does.
  std::future<void> run = std::async(std::launch::async, [&] { cpu::runPlan(plan, launch, cancellation); });
  if (run.wait_for(kPatience) == std::future_status::timeout) cancellation.request();
  run.get();
}

void emit(const Program& program, const Launch& launch, const Target& target) {
  const spirv::Specialization specialization = spirv::specializationOf(program, launch, target);
  const spirv::CompiledKernel compiled = spirv::compile(program, target, specialization);
  allowing({}, [&] { sim::loadKernel(compiled.binary, target); });
}

}  // namespace

void exercise(std::span<const uint8_t> input) {
  if (input.size() < kSettingBytes) return;
  std::optional<Program> program;
  allowing({code::kInvalidOpList}, [&] { program = decodeProgram(input.subspan(kSettingBytes)); });
  if (!program || elementsIn(*program) > kMostElementsRun) return;

  Dice dice(input[2] << 8 | input[3]);
  Axes subgroups{input[1] % 32 + 1, 1, 1};
  if (subgroups[0] % 2 == 0 && dice.oneIn(4)) subgroups = {subgroups[0] / 2, 2, 1};
  std::optional<Launch> launch;
  allowing({code::kInvalidArgument}, [&] { launch = launchFor(*program, subgroups, dice); });
  if (!launch) return;

  allowing({code::kUnsupported, code::kKernelFault, code::kCancelled},
           [&] { emulate(*program, *launch, dice.oneIn(4)); });
  if (elementsIn(*program) > kMostElementsCompiled) return;
  allowing({code::kUnsupported}, [&] { emit(*program, *launch, targetNumbered(input[0])); });
}

}  // namespace xetile::fuzz
