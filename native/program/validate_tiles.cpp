#include "program/combining.h"
#include "program/op_validator.h"

namespace xetile {
namespace {

Shape blocked(const Shape& shape, const Shape& blocks) {
  return blocks.empty() ? shape : Shape{shape[0] / blocks[0], shape[1] / blocks[1], blocks[0], blocks[1]};
}

bool accumulatesIn(Element input, Element sum) {
  if (input == Element::I8 || input == Element::U8) return sum == Element::I32;
  if (input == Element::F16 || input == Element::Bf16) return sum == Element::F32 || sum == input;
  return (input == Element::F32 || input == Element::Tf32) && sum == Element::F32;
}

}  // namespace

Type OpValidator::newTile() const {
  const Type& source = operand(0);
  const Type& tile = stated();
  const bool isMemref = source.kind == TypeKind::Memref;
  require(source.element == (isMemref ? tile.element : Element::I64), "the tile does not fit its source");
  require(source.inSlm == tile.inSlm, "the tile is not in its source's memory");
  const size_t rank = countOf(1);
  const bool hasOwnLayout = countOf(2) + countOf(3) > 0;
  if (tile.isScattered) {
    require(rank == 0 && !hasOwnLayout && countOf(4) == 1 && operand(4).shape == tile.shape,
            "a scattered tile takes an offset for each element");
  } else {
    const bool hasLayout = hasOwnLayout ? countOf(2) == rank && countOf(3) == rank : source.shape.size() == rank;
    require(rank >= 2 && rank <= kMaxRank && hasLayout && countOf(4) == 0,
            "it takes an offset, a size and a stride for each of 2 or more axes");
  }
  return tile;
}

Type OpValidator::movedTile() const {
  const Type& tile = operand(0);
  require(tile.isScattered ? countOf(1) == 0 && countOf(2) == 1 && operand(2).shape == tile.shape
                           : countOf(1) == 2 && countOf(2) == 0,
          "the offsets do not fit the tile");
  return tile;
}

Type OpValidator::contentOf(size_t group, bool isScattered) const {
  const Type& tile = operand(group);
  require(tile.isScattered == isScattered, "it takes the other kind of tile");
  return vectorOf(blocked(tile.shape, tile.innerBlocks), tile.element);
}

Type OpValidator::load() const {
  const bool isMasked = op_.code == Opcode::Load;
  require(!isMasked || operand(1).shape == operand(0).shape, "the mask does not fit the tile");
  checkLiterals(0, operand(0).element);
  return contentOf(0, isMasked);
}

void OpValidator::checkStore() const {
  const bool isMasked = op_.code == Opcode::Store;
  require(!isMasked || operand(2).shape == operand(1).shape, "the mask does not fit the tile");
  require(operand(0) == contentOf(1, isMasked), "the value does not fit the tile");
}

Type OpValidator::atomic() const {
  require(operand(0) == contentOf(1, operand(1).isScattered), "the value does not fit the tile");
  const std::optional<Opcode> combiner = combinerOf(op_.choice<AtomicKind>(0));
  require(!combiner || combines(*combiner, operand(0).element), "it cannot combine these elements");
  return operand(0);
}

Type OpValidator::product() const {
  const Type& a = operand(0);
  const Type& b = operand(1);
  const size_t rank = a.shape.size();
  require((rank == 2 || rank == 4) && b.shape.size() == rank, "A and B must both be 2D or both 4D");
  require(a.element == b.element && accumulatesIn(a.element, stated().element), "it cannot multiply these types");
  Shape shape = a.shape;
  for (size_t axis = 1; axis < rank; axis += 2) {
    require(a.shape[axis] == b.shape[axis - 1], "A's columns and B's rows differ");
    shape[axis] = b.shape[axis];
  }
  require(countOf(2) == 0 || operand(2) == stated(), "C and the result differ");
  return vectorOf(shape, stated().element);
}

Type OpValidator::packed() const {
  require(divides(op_.attributes[0], operand(0).shape), "the blocks do not divide the source");
  return vectorOf(blocked(operand(0).shape, op_.attributes[0]), operand(0).element);
}

Type OpValidator::unpacked() const {
  require(operand(0).isBlockedVector(), "the source must be 4D");
  return vectorOf({operand(0).matrix().rows, operand(0).matrix().columns}, operand(0).element);
}

}  // namespace xetile
