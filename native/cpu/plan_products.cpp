// Finds the products that can read memory in place and be put off: see Accumulation.
#include <algorithm>
#include <new>

#include "cpu/accumulation.h"
#include "cpu/convert.h"
#include "cpu/planner.h"

namespace xetile::cpu {
namespace {

constexpr size_t kAddendGroup = 2;
constexpr size_t kCarriedGroup = 3;

bool isUseBy(const Uses::Use* use, Opcode code, size_t group) {
  return use != nullptr && use->op != nullptr && use->op->code == code && use->position == group;
}

/// A workgroup may spin until one with a lower id has got somewhere.
bool mayWaitForOthers(const Program& program) {
  bool mayWait = false;
  forEachOp(program.body,
            [&](const Op& op) { mayWait |= op.code == Opcode::ScfWhile || op.code == Opcode::AtomicRmw; });
  return mayWait;
}

}  // namespace

bool Planner::isReadInPlace(ValueId value) {
  const Op* load = uses_.definer(value);
  if (load == nullptr || load->code != Opcode::LoadTile || load->literal(0).bits != 0) return false;
  const auto [answer, isNew] = readsInPlace_.try_emplace(value);
  if (!isNew) return answer->second;
  return answer->second = std::ranges::all_of(uses_.of(value), [&](const Uses::Use& use) {
           return (isUseBy(&use, Opcode::TileMma, 0) || isUseBy(&use, Opcode::TileMma, 1)) &&
                  use.block == uses_.home(value) && !uses_.hasWriteBetween(*load, *use.op);
         });
}

const Op* Planner::findChain(const Op& loop, size_t position) {
  const Block& body = loop.regions[0];
  const Uses::Use* use = uses_.soleUse(body.arguments[position + 1]);
  if (!isUseBy(use, Opcode::TileMma, kAddendGroup) || uses_.hasWriteIn(loop)) return nullptr;
  const Op& product = *use->op;
  // A 16-bit sum is rounded on every trip, so no trip can be put off.
  if (byteSize(typeOf(product.result()).element) == 2) return nullptr;
  const bool onlyCarriesOn = body.yields[position] == product.result() && uses_.soleUse(product.result()) != nullptr;
  return onlyCarriesOn && isReadInPlace(product.operand(0)) && isReadInPlace(product.operand(1)) ? &product : nullptr;
}

bool Planner::isImpliedZero(ValueId value) {
  const Op* constant = uses_.definer(value);
  if (constant == nullptr || constant->code != Opcode::ArithConstant || !constant->isSplat(0) ||
      constant->literal(0).bits != 0) {
    return false;
  }
  const auto [answer, isNew] = impliedZeros_.try_emplace(value);
  if (!isNew) return answer->second;
  const Op* lastLoop = nullptr;
  return answer->second = std::ranges::all_of(uses_.of(value), [&](const Uses::Use& use) {
           if (!isUseBy(&use, Opcode::ScfFor, kCarriedGroup)) return isUseBy(&use, Opcode::TileMma, kAddendGroup);
           if (std::exchange(lastLoop, use.op) == use.op) return true;
           const std::vector<ValueId>& initial = use.op->operands[kCarriedGroup];
           for (size_t position = 0; position < initial.size(); ++position) {
             if (initial[position] == value && findChain(*use.op, position) == nullptr) return false;
           }
           return true;
         });
}

Planner::Chain Planner::beginChain(std::optional<ValueId> initial, const Type& type) {
  const Element element = infoOf(type.element).isFloat ? Element::F32 : Element::I32;
  const bool startsAtZero = !initial || isImpliedZero(*initial);
  MatrixSlot sums{};
  if (startsAtZero) {
    sums = allocateMatrix(element, type.matrix());
  } else if (const MatrixSlot start = readMatrix(*initial);
             start.element == element && uses_.soleUse(*initial) != nullptr) {
    sums = start;
  } else {
    sums = allocateMatrix(element, type.matrix());
    emit([=](Frame& frame) { convertMatrix(start.in(frame), sums.in(frame)); });
  }
  const Slot state = allocate(sizeof(Accumulation));
  emit([=](Frame& frame) {
    new (frame.bytes(state)) Accumulation(sums.in(frame), startsAtZero, frame.stable, frame.cancellation);
  });
  return {state, sums};
}

void Planner::endChain(const Chain& chain, const Op& last, ValueId result) {
  const Type& type = typeOf(result);
  const Uses::Use* use = uses_.soleUse(result);
  // A checker reads what is stored.
  const bool isOnlyStored =
      !plan_.checker && isUseBy(use, Opcode::StoreTile, 0) && !uses_.hasWriteBetween(last, *use->op);
  // An operand in the frame could be overwritten before a later store; memory cannot.
  if (isOnlyStored && type.element == chain.sums.element && (last.code == Opcode::ScfFor || use->op == &last + 1)) {
    unfinished_.emplace(result, chain);
    layout_.hold(chain.state, use->op);
    layout_.hold(chain.sums.slot, use->op);
    return;
  }
  emit([state = chain.state](Frame& frame) { frame.get<Accumulation>(state).finish(); });

  MatrixSlot total = chain.sums;
  if (type.element != total.element) {
    total = allocateMatrix(type.element, type.matrix());
    emit([total, sums = chain.sums](Frame& frame) { convertMatrix(sums.in(frame), total.in(frame)); });
  }
  if (!type.isBlockedVector()) place(result, total.slot);
  commitMatrix(total, result);
}

Slot Planner::windowOn(ValueId operand) {
  if (isReadInPlace(operand)) return slotOf(operand);
  const Slot window = allocate(sizeof(Window));
  emit([window, matrix = readMatrix(operand)](Frame& frame) {
    frame.get<Window>(window) = Window::whole(matrix.in(frame));
  });
  return window;
}

void Planner::planTileMma(const Op& op) {
  const auto begun = loopChains_.find(&op);
  const bool standsAlone = begun == loopChains_.end();
  const auto addend = op.operands[kAddendGroup].empty() ? std::nullopt : std::optional(op.operand(kAddendGroup));
  const Chain chain = standsAlone ? beginChain(addend, typeOf(op.result())) : begun->second;
  if (isReadInPlace(op.operand(1)) && plan_.isWritten.empty()) {
    plan_.isWritten = writtenParameters(program_);
    plan_.runsInBands = !mayWaitForOthers(program_);
  }
  const Slot a = windowOn(op.operand(0));
  const Slot b = windowOn(op.operand(1));
  emit([a, b, state = chain.state](Frame& frame) {
    frame.get<Accumulation>(state).add(frame.get<Window>(a), frame.get<Window>(b));
  });
  if (standsAlone) endChain(chain, op, op.result());
}

}  // namespace xetile::cpu
