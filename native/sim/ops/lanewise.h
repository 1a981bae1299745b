#pragma once

#include "sim/decoder.h"
#include "sim/subgroup.h"

namespace xetile::sim {

/// Defines `result` as `operation` of the operands' bits, for each component of each lane. It is undefined wherever an
/// operand is. `operation` also runs on lanes that are inactive or undefined, so it must accept any bits.
template <class Operation, class... Operands>
void computeLanewise(Decoder& decoder, const Result& result, Operation operation, const Operands&... operands) {
  const auto apply = [operation](const auto&... inputs) {
    Lanes outputs;
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) outputs[lane] = operation(inputs[lane]...);
    return outputs;
  };
  decoder.compute(result, [=](Subgroup& subgroup, const Value& value) {
    for (uint32_t component = 0; component < value.type->components; ++component) {
      subgroup.write(value, component, apply(subgroup.read(operands, component)...),
                     (subgroup.undefinedIn(operands, component) | ...));
    }
  });
}

}  // namespace xetile::sim
