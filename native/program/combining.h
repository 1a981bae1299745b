#pragma once

#include <optional>

#include "program/signature.h"

/// The `arith` ops with which reductions and atomics combine two numbers.
namespace xetile {

inline Opcode combinerOf(CombiningKind kind, Element element) {
  const bool isFloat = infoOf(element).isFloat;
  switch (kind) {
    case CombiningKind::Add:
      return isFloat ? Opcode::ArithAddf : Opcode::ArithAddi;
    case CombiningKind::Mul:
      return isFloat ? Opcode::ArithMulf : Opcode::ArithMuli;
    case CombiningKind::Minsi:
      return Opcode::ArithMinsi;
    case CombiningKind::Minui:
      return Opcode::ArithMinui;
    case CombiningKind::Maxsi:
      return Opcode::ArithMaxsi;
    case CombiningKind::Maxui:
      return Opcode::ArithMaxui;
    case CombiningKind::And:
      return Opcode::ArithAndi;
    case CombiningKind::Or:
      return Opcode::ArithOri;
    case CombiningKind::Xor:
      return Opcode::ArithXori;
    case CombiningKind::Minnumf:
      return Opcode::ArithMinnumf;
    case CombiningKind::Maxnumf:
      return Opcode::ArithMaxnumf;
    case CombiningKind::Minimumf:
      return Opcode::ArithMinimumf;
    case CombiningKind::Maximumf:
      break;
  }
  return Opcode::ArithMaximumf;
}

/// Nothing for `assign`.
inline std::optional<Opcode> combinerOf(AtomicKind kind) {
  switch (kind) {
    case AtomicKind::Addf:
      return Opcode::ArithAddf;
    case AtomicKind::Addi:
      return Opcode::ArithAddi;
    case AtomicKind::Maximumf:
      return Opcode::ArithMaximumf;
    case AtomicKind::Maxs:
      return Opcode::ArithMaxsi;
    case AtomicKind::Maxu:
      return Opcode::ArithMaxui;
    case AtomicKind::Minimumf:
      return Opcode::ArithMinimumf;
    case AtomicKind::Mins:
      return Opcode::ArithMinsi;
    case AtomicKind::Minu:
      return Opcode::ArithMinui;
    case AtomicKind::Mulf:
      return Opcode::ArithMulf;
    case AtomicKind::Muli:
      return Opcode::ArithMuli;
    case AtomicKind::Ori:
      return Opcode::ArithOri;
    case AtomicKind::Andi:
      return Opcode::ArithAndi;
    case AtomicKind::Maxnumf:
      return Opcode::ArithMaxnumf;
    case AtomicKind::Minnumf:
      return Opcode::ArithMinnumf;
    case AtomicKind::Xori:
      return Opcode::ArithXori;
    case AtomicKind::Assign:
      break;
  }
  return std::nullopt;
}

inline bool combines(Opcode combiner, Element element) {
  return findSignature(static_cast<uint64_t>(combiner))->operands[0].constraint.accepts({TypeKind::Scalar, element});
}

}  // namespace xetile
