// Instructions that choose among components. Those that choose at load only name rows anew, and cost nothing later.
#include <algorithm>

#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

constexpr uint32_t kUndefinedComponent = 0xFFFFFFFF;

void decodeConstruct(Decoder& decoder) {
  const Result result = decoder.result();
  if (!result.type.isComposite()) reject("the result must be a composite, and is ", result.type);
  // A vector can be put together from shorter ones, unless it is a constant.
  const bool takesVectors = result.type.kind == Kind::Vector && decoder.scope == Scope::Block;
  std::vector<RowId> rows;
  while (decoder.hasOperand() && rows.size() < result.type.rows()) {
    const Value part = decoder.value();
    expectSame(takesVectors ? part.type->component() : *part.type, *result.type.element, "a constituent");
    rows.insert(rows.end(), part.rows.begin(), part.rows.end());
  }
  if (rows.size() != result.type.rows()) reject("the constituents do not add up to ", result.type);
  decoder.gather(result, std::move(rows));
}

/// Follows the literal indices that end the instruction.
Value readPart(Decoder& decoder, Value whole) {
  do {
    const uint32_t index = decoder.literal();
    if (index >= whole.type->length) reject(*whole.type, " has no element ", index);
    const Type& element = *whole.type->element;
    whole = {&element, whole.rows.subspan(size_t{index} * element.rows(), element.rows())};
  } while (decoder.hasOperand());
  return whole;
}

void decodeExtract(Decoder& decoder) {
  const Result result = decoder.result();
  const Value part = readPart(decoder, decoder.value());
  expectSame(result.type, *part.type, "the result");
  decoder.alias(result, part.rows);
}

void decodeInsert(Decoder& decoder) {
  const Result result = decoder.result();
  const Value object = decoder.value();
  const Value whole = decoder.value(result.type);
  const Value part = readPart(decoder, whole);
  expectSame(*object.type, *part.type, "the object");
  std::vector rows(whole.rows.begin(), whole.rows.end());
  std::ranges::copy(object.rows, rows.begin() + (part.rows.data() - whole.rows.data()));
  decoder.gather(result, std::move(rows));
}

void decodeVectorShuffle(Decoder& decoder) {
  const Result result = decoder.result();
  std::vector<RowId> choices;
  for (const Value& source : {decoder.value(), decoder.value()}) {
    if (result.type.kind != Kind::Vector || source.type->kind != Kind::Vector) reject("it works on vectors only");
    expectSame(*source.type->element, *result.type.element, "a component");
    choices.insert(choices.end(), source.rows.begin(), source.rows.end());
  }
  const size_t parts = result.type.rowsPerComponent();
  std::vector<RowId> rows;
  for (uint32_t component = 0; component < result.type.length; ++component) {
    const uint32_t index = decoder.literal();
    const bool isUndefined = index == kUndefinedComponent;
    if (!isUndefined && index * parts >= choices.size()) reject("the operands have no component ", index);
    for (size_t part = 0; part < parts; ++part) {
      rows.push_back(isUndefined ? Decoder::kUndefinedRow : choices[index * parts + part]);
    }
  }
  decoder.gather(result, std::move(rows));
}

void selectRow(Subgroup& subgroup, RowId to, RowId condition, RowId ifTrue, RowId ifFalse) {
  const Row& truths = subgroup.row(condition);
  const Row& first = subgroup.row(ifTrue);
  const Row& second = subgroup.row(ifFalse);
  Row chosen;
  LaneMask taken = 0;
  for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
    chosen[lane] = truths[lane] != 0 ? first[lane] : second[lane];
    taken |= truths[lane] << lane;
  }
  subgroup.row(to) = chosen;
  subgroup.undefined(to) =
      subgroup.undefined(condition) | (subgroup.undefined(ifTrue) & taken) | (subgroup.undefined(ifFalse) & ~taken);
}

void decodeSelect(Decoder& decoder) {
  const Result result = decoder.result();
  const Value condition = decoder.value();
  const Value ifTrue = decoder.value(result.type);
  const Value ifFalse = decoder.value(result.type);
  if (condition.type->kind == Kind::Bool) {
    if (result.type.isComposite() && decoder.preamble.minorVersion < 4) {
      reject("a scalar condition for ", result.type, " needs SPIR-V 1.4");
    }
  } else if (result.type.kind != Kind::Vector || !condition.type->holds(Kind::Bool, 1, result.type.length)) {
    reject("the condition for ", result.type, " cannot be ", *condition.type);
  }
  const size_t rowsPerCondition = result.type.rows() / condition.rows.size();
  decoder.compute(result, [=](Subgroup& subgroup, const Value& chosen) {
    for (size_t row = 0; row < chosen.rows.size(); ++row) {
      selectRow(subgroup, chosen.rows[row], condition.rows[row / rowsPerCondition], ifTrue.rows[row],
                ifFalse.rows[row]);
    }
  });
}

void decodeCopy(Decoder& decoder) {
  const Result result = decoder.result();
  decoder.alias(result, decoder.value(result.type).rows);
}

/// Visits the rows of the component that each active lane picks.
template <class Visit>
void forEachPick(Subgroup& subgroup, const Value& index, const Type& vector, const Visit& visit) {
  const Lanes indices = subgroup.readDefined(index, "the index");
  forEachLane(subgroup.active(), [&](uint32_t lane) {
    if (indices[lane] >= vector.length) {
      fault("in lane ", lane, ", ", vector, " has no component ", signExtend(indices[lane], index.type->bits));
    }
    for (size_t part = 0; part < vector.rowsPerComponent(); ++part) {
      visit(lane, indices[lane] * vector.rowsPerComponent() + part, part);
    }
  });
}

void expectComponent(const Type& component, const Type& vector) {
  if (vector.kind != Kind::Vector) reject("it works on vectors only");
  expectSame(component, *vector.element, "the component");
}

void decodeDynamicExtract(Decoder& decoder) {
  const Result result = decoder.result();
  const Value vector = decoder.value();
  const Value index = decoder.value(Kind::Int, 1);
  expectComponent(result.type, *vector.type);
  decoder.compute(result, [=](Subgroup& subgroup, const Value& component) {
    forEachPick(subgroup, index, *vector.type, [&](uint32_t lane, size_t row, size_t part) {
      subgroup.copyLanes(component.rows[part], vector.rows[row], 1U << lane);
    });
  });
}

void decodeDynamicInsert(Decoder& decoder) {
  const Result result = decoder.result();
  const Value vector = decoder.value(result.type);
  const Value component = decoder.value();
  const Value index = decoder.value(Kind::Int, 1);
  expectComponent(*component.type, result.type);
  decoder.compute(result, [=](Subgroup& subgroup, const Value& changed) {
    for (size_t row = 0; row < changed.rows.size(); ++row) subgroup.copyRow(changed.rows[row], vector.rows[row]);
    forEachPick(subgroup, index, *vector.type, [&](uint32_t lane, size_t row, size_t part) {
      subgroup.copyLanes(changed.rows[row], component.rows[part], 1U << lane);
    });
  });
}

}  // namespace

OpFamily compositeOps() {
  return {
      {Op::ConstantComposite, "OpConstantComposite", decodeConstruct, Placement::Module},
      {Op::CompositeConstruct, "OpCompositeConstruct", decodeConstruct},
      {Op::CompositeExtract, "OpCompositeExtract", decodeExtract},
      {Op::CompositeInsert, "OpCompositeInsert", decodeInsert},
      {Op::VectorShuffle, "OpVectorShuffle", decodeVectorShuffle},
      {Op::VectorExtractDynamic, "OpVectorExtractDynamic", decodeDynamicExtract},
      {Op::VectorInsertDynamic, "OpVectorInsertDynamic", decodeDynamicInsert},
      {Op::CopyObject, "OpCopyObject", decodeCopy},
      {Op::Select, "OpSelect", decodeSelect},
  };
}

}  // namespace xetile::sim
