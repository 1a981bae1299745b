#include "spirv/schedule.h"

#include <algorithm>
#include <span>
#include <utility>

namespace xetile::spirv {
namespace {

spv::Op opcodeOf(const Instruction& instruction, const Words& code) {
  return static_cast<spv::Op>(code[instruction.start] & 0xffff);
}

/// With literals among them. One that looks like an id only keeps or moves an instruction that it need not.
std::span<const uint32_t> operandsOf(const Instruction& instruction, const Words& code) {
  const auto words = std::span(code).subspan(instruction.start, code[instruction.start] >> 16);
  const spv::Op op = opcodeOf(instruction, code);
  if (op == spv::Op::CompositeExtract) return words.subspan(3, 1);
  if (op == spv::Op::ExtInst) return words.subspan(5);
  return words.subspan(instruction.result == 0 ? 1 : 3);
}

std::vector<Instruction> withoutDeadCode(const std::vector<Instruction>& instructions, const Words& code,
                                         size_t idBound) {
  std::vector<bool> isUsed(idBound);
  const auto use = [&](const Instruction& instruction) {
    for (const uint32_t operand : operandsOf(instruction, code)) {
      if (operand < idBound) isUsed[operand] = true;
    }
  };
  // These go first, since a phi may use a value that comes after it.
  for (const Instruction& instruction : instructions) {
    if (instruction.result == 0) use(instruction);
  }
  std::vector<Instruction> live;
  for (size_t n = instructions.size(); n-- > 0;) {
    if (instructions[n].result != 0 && !isUsed[instructions[n].result]) continue;
    use(instructions[n]);
    live.push_back(instructions[n]);
  }
  return {live.rbegin(), live.rend()};
}

class DepthFirstOrder {
 public:
  DepthFirstOrder(const Words& code, size_t idBound) : code_(code), waiting_(idBound), isOperand_(idBound) {}

  void addRun(std::span<const Instruction> run) {
    for (const Instruction& instruction : run) {
      for (const uint32_t operand : operandsOf(instruction, code_)) {
        if (isWaiting(operand)) isOperand_[operand] = true;
      }
      waiting_[instruction.result] = &instruction;
    }
    for (const Instruction& instruction : run) {
      if (isOperand_[instruction.result]) continue;
      if (isMove(instruction)) {
        moves_.push_back(&instruction);
      } else {
        addAfterOperands(instruction);
      }
    }
  }

  /// For an instruction that keeps its place.
  void addFixed(const Instruction& instruction) {
    const spv::Op op = opcodeOf(instruction, code_);
    if (op == spv::Op::Branch || op == spv::Op::BranchConditional) {
      for (const Instruction* move : std::exchange(moves_, {})) {
        if (isWaiting(move->result)) addAfterOperands(*move);
      }
    }
    addAfterOperands(instruction);
  }

  std::vector<Instruction> ordered;

 private:
  /// Whether it only regroups values that are there already. It then waits for its first use in the block, so that a
  /// load's result is not touched before it is needed.
  bool isMove(const Instruction& instruction) {
    const spv::Op op = opcodeOf(instruction, code_);
    const bool regroups =
        op == spv::Op::CompositeExtract || op == spv::Op::CompositeConstruct || op == spv::Op::Bitcast;
    return regroups && std::ranges::all_of(operandsOf(instruction, code_), [&](uint32_t operand) {
             return !isWaiting(operand) || (waiting_[operand] < &instruction && isMove(*waiting_[operand]));
           });
  }

  bool isWaiting(uint32_t id) const { return id < waiting_.size() && waiting_[id] != nullptr; }

  /// Without recursion, since a chain may be as long as the kernel.
  void addAfterOperands(const Instruction& root) {
    std::vector<std::pair<const Instruction*, size_t>> path{{&root, 0}};
    waiting_[root.result] = nullptr;
    while (!path.empty()) {
      const auto [instruction, next] = path.back();
      const std::span<const uint32_t> operands = operandsOf(*instruction, code_);
      ++path.back().second;
      if (next == operands.size()) {
        ordered.push_back(*instruction);
        path.pop_back();
      } else if (isWaiting(operands[next]) && waiting_[operands[next]] < instruction) {
        path.emplace_back(std::exchange(waiting_[operands[next]], nullptr), 0);
      }
    }
  }

  const Words& code_;
  /// By result: the instructions that are yet to be placed.
  std::vector<const Instruction*> waiting_;
  std::vector<bool> isOperand_;
  std::vector<const Instruction*> moves_;
};

}  // namespace

std::vector<Instruction> schedule(const std::vector<Instruction>& instructions, const Words& code, size_t idBound) {
  const std::vector<Instruction> live = withoutDeadCode(instructions, code, idBound);
  DepthFirstOrder order(code, idBound);
  size_t runStart = 0;
  for (size_t n = 0; n < live.size(); ++n) {
    if (live[n].result != 0) continue;
    order.addRun(std::span(live).subspan(runStart, n - runStart));
    order.addFixed(live[n]);
    runStart = n + 1;
  }
  return std::move(order.ordered);
}

}  // namespace xetile::spirv
