#pragma once

#include <optional>
#include <type_traits>

#include "sim/decoder.h"
#include "sim/subgroup.h"

namespace xetile::sim {

/// The bits of a result, or none where the specification leaves its value undefined.
using MaybeBits = std::optional<uint64_t>;

/// Writes `operation` of the operands' bits, for each component of each lane. The result is undefined wherever an
/// operand is. `operation` also runs on lanes that are inactive or undefined, so it must accept any bits.
template <class Operation, class... Operands>
void applyLanewise(Subgroup& subgroup, const Value& result, const Operation& operation, const Operands&... operands) {
  for (uint32_t component = 0; component < result.type->components; ++component) {
    LaneMask undefined = (subgroup.undefinedIn(operands, component) | ...);
    const auto apply = [&](const auto&... inputs) {
      Lanes outputs;
      for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        const auto output = operation(inputs[lane]...);
        if constexpr (std::is_same_v<decltype(output), const MaybeBits>) {
          outputs[lane] = output.value_or(0);
          if (!output) undefined |= 1U << lane;
        } else {
          outputs[lane] = output;
        }
      }
      return outputs;
    };
    const Lanes outputs = apply(subgroup.read(operands, component)...);
    subgroup.write(result, component, outputs, undefined);
  }
}

template <class Operation, class... Operands>
void computeLanewise(Decoder& decoder, const Result& result, Operation operation, const Operands&... operands) {
  decoder.compute(
      result, [=](Subgroup& subgroup, const Value& value) { applyLanewise(subgroup, value, operation, operands...); });
}

/// Reads `arity` operands of the result's type. `Operation` is made from the width of their components.
template <Kind kind, int arity, class Operation>
void finishAlike(Decoder& decoder, const Result& result) {
  expectResult(result, kind);
  std::array<Value, arity> operands;
  for (Value& operand : operands) operand = decoder.value(result.type);
  std::apply([&](const auto&... all) { computeLanewise(decoder, result, Operation{result.type.bits}, all...); },
             operands);
}

template <Kind kind, int arity, class Operation>
void decodeAlike(Decoder& decoder) {
  finishAlike<kind, arity, Operation>(decoder, decoder.result());
}

}  // namespace xetile::sim
