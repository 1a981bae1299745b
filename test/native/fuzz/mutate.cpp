#include "mutate.h"

#include <algorithm>

#include "invent.h"
#include "program/signature.h"

namespace xetile::fuzz {
namespace {

/// The gap before an op, or before the block's yields.
struct Place {
  Block* block;
  size_t position;
  std::vector<ValueId> visible;

  Op* op() const { return position < block->ops.size() ? &block->ops[position] : nullptr; }
  auto iterator() const { return block->ops.begin() + static_cast<ptrdiff_t>(position); }
};

/// Counts `left` down at each place, and stops at the one where it is 0.
bool findPlace(Block& block, size_t& left, Place& place) {
  const size_t outside = place.visible.size();
  place.visible.insert(place.visible.end(), block.arguments.begin(), block.arguments.end());
  for (size_t position = 0;; ++position) {
    place.block = &block;
    place.position = position;
    if (left-- == 0) return true;
    if (position == block.ops.size()) break;
    Op& op = block.ops[position];
    if (std::ranges::any_of(op.regions, [&](Block& region) { return findPlace(region, left, place); })) return true;
    place.visible.insert(place.visible.end(), op.results.begin(), op.results.end());
  }
  place.visible.resize(outside);
  return false;
}

Place anyPlace(Program& program, Dice& dice) {
  size_t places = 1;
  forEachOp(program.body, [&](const Op& op) { places += 1 + op.regions.size(); });
  size_t left = dice.below(places);
  Place place{};
  findPlace(program.body, left, place);
  return place;
}

/// Calls `visit` on each op from `first` on, and on those that they hold.
template <class Visit>
void forEachOpFrom(Block& block, size_t first, const Visit& visit) {
  for (Op& op : std::span(block.ops).subspan(first)) {
    visit(op);
    for (Block& region : op.regions) forEachOpFrom(region, 0, visit);
  }
}

template <class Visit>
void forEachUseFrom(Block& block, size_t first, const Visit& visit) {
  forEachOpFrom(block, first, [&](Op& op) {
    for (auto& group : op.operands) std::ranges::for_each(group, visit);
    for (Block& region : op.regions) std::ranges::for_each(region.yields, visit);
  });
  std::ranges::for_each(block.yields, visit);
}

class Mutation {
 public:
  Mutation(Program& program, Dice& dice) : program_(program), dice_(dice), place_(anyPlace(program, dice)) {}

  bool make() {
    constexpr bool (Mutation::* kKinds[])() = {
        &Mutation::resize,       &Mutation::resize,       &Mutation::changeElement, &Mutation::changeType,
        &Mutation::changeNumber, &Mutation::changeNumber, &Mutation::changeOpcode,  &Mutation::rewire,
        &Mutation::rewire,       &Mutation::insert,       &Mutation::insert,        &Mutation::insert,
        &Mutation::remove,       &Mutation::remove,       &Mutation::enclose,       &Mutation::passAsParameter};
    return !program_.types.empty() && (this->*dice_.among(kKinds))();
  }

  void graft(Program donor) {
    const auto first = static_cast<ValueId>(program_.valueTypes.size());
    for (const uint32_t type : donor.valueTypes) newValue(program_, donor.types[type]);
    const auto shift = [&](ValueId& value) { value += first; };
    forEachUseFrom(donor.body, 0, [&](ValueId& value) {
      shift(value);
      if (dice_.oneIn(3)) value = twinOf(value).value_or(value);
    });
    forEachOpFrom(donor.body, 0, [&](Op& op) {
      std::ranges::for_each(op.results, shift);
      for (Block& region : op.regions) std::ranges::for_each(region.arguments, shift);
    });
    place_.block->ops.insert(place_.iterator(), donor.body.ops.begin(), donor.body.ops.end());
    for (const ValueId parameter : donor.body.arguments) addParameter(parameter + first);
  }

 private:
  /// Another visible value of the same type.
  std::optional<ValueId> twinOf(ValueId value) {
    std::vector<ValueId> twins = place_.visible;
    std::erase_if(twins, [&](ValueId other) { return other == value || !haveOneType(other, value); });
    return twins.empty() ? std::nullopt : std::optional(dice_.among(twins));
  }

  bool haveOneType(ValueId one, ValueId other) const { return program_.typeOf(one) == program_.typeOf(other); }

  void addParameter(ValueId value) {
    program_.body.arguments.push_back(value);
    program_.parameterNames.emplace_back("p");
  }

  /// Changes a size wherever it stands, so that types still agree.
  bool resize() {
    const Shape& shape = dice_.among(program_.types).shape;
    if (shape.empty()) return false;
    const int64_t old = dice_.among(shape);
    const int64_t fresh = dice_.oneIn(8) ? dice_.number() : dice_.size();
    const bool sparesMemrefs = dice_.oneIn(2);
    for (Type& type : program_.types) {
      if (type.kind == TypeKind::Memref && sparesMemrefs) continue;
      for (Shape* sizes : {&type.shape, &type.strides, &type.innerBlocks}) std::ranges::replace(*sizes, old, fresh);
    }
    if (old <= 1) return old != fresh;
    forEachOpFrom(program_.body, 0, [&](Op& op) {
      for (size_t n = 0; n < op.attributes.size(); ++n) {
        if (signatureOf(op).attributes[n].kind != AttributeKind::Choice)
          std::ranges::replace(op.attributes[n], old, fresh);
      }
    });
    return old != fresh;
  }

  bool changeElement() {
    const Element old = dice_.among(program_.types).element;
    const Element fresh = anyElement(dice_);
    for (Type& type : program_.types) {
      if (type.element == old) type.element = fresh;
    }
    return old != fresh;
  }

  bool changeType() {
    Type& type = dice_.among(program_.types);
    type = variantOf(type, dice_);
    return true;
  }

  bool changeNumber() {
    Op* op = place_.op();
    if (op == nullptr || op->attributes.empty()) return false;
    Shape& words = dice_.among(op->attributes);
    if (words.empty() || dice_.oneIn(12)) words.push_back(0);
    (dice_.oneIn(2) ? words.back() : dice_.among(words)) = dice_.number();
    if (dice_.oneIn(12)) words.pop_back();
    return true;
  }

  /// Ops of a family have numbers that lie together.
  bool changeOpcode() {
    Op* op = place_.op();
    const Signature* other = op ? findSignature(static_cast<uint64_t>(op->code) + dice_.below(25) - 12) : nullptr;
    if (other == nullptr) return false;
    op->code = other->code;
    op->operands.resize(other->operands.size());
    op->attributes.resize(other->attributes.size());
    return true;
  }

  bool rewire() {
    Op* op = place_.op();
    if (op != nullptr && op->operands.empty()) return false;
    std::vector<ValueId>& group = op ? dice_.among(op->operands) : place_.block->yields;
    if (group.empty() || place_.visible.empty()) return false;
    ValueId& use = dice_.among(group);
    const ValueId old = use;
    use = dice_.oneIn(4) ? dice_.among(place_.visible) : twinOf(use).value_or(use);
    return use != old;
  }

  /// Some later ops take the new value in place of another of its type.
  void offer(ValueId value, size_t firstUser) {
    forEachUseFrom(*place_.block, firstUser, [&](ValueId& use) {
      if (haveOneType(use, value) && dice_.oneIn(3)) use = value;
    });
  }

  bool insert() {
    const std::optional<Op> op = inventOp(program_, place_.visible, dice_);
    if (!op) return false;
    for (const ValueId result : op->results) offer(result, place_.position);
    place_.block->ops.insert(place_.iterator(), *op);
    return true;
  }

  bool remove() {
    if (place_.op() == nullptr) return false;
    for (const ValueId result : place_.op()->results) {
      const ValueId twin = twinOf(result).value_or(result);
      forEachUseFrom(*place_.block, place_.position, [&](ValueId& use) { use = use == result ? twin : use; });
    }
    place_.block->ops.erase(place_.iterator());
    return true;
  }

  /// Hides a value from whatever reasons about constants.
  bool passAsParameter() {
    const Op* op = place_.op();
    if (op == nullptr || op->results.size() != 1) return false;
    addParameter(op->result());
    place_.block->ops.erase(place_.iterator());
    return true;
  }

  /// Moves an op into a loop or a branch, which gives its result or some other value.
  bool enclose() {
    if (place_.op() == nullptr || place_.visible.empty()) return false;
    Op inner = *place_.op();
    const ValueId other = inner.results.empty() ? dice_.among(place_.visible)
                                                : twinOf(inner.result()).value_or(dice_.among(place_.visible));
    const Type type = program_.typeOf(other);
    const bool givesResult = !inner.results.empty() && haveOneType(other, inner.result());
    Op outer;
    outer.results = {givesResult ? inner.result() : newValue(program_, type)};
    Block body{{}, {}, {givesResult ? inner.results[0] = newValue(program_, type) : other}};
    body.ops = {inner};

    const bool isLoop = dice_.oneIn(2);
    const Type controlType{TypeKind::Scalar, isLoop ? Element::Index : Element::I1};
    const auto control = [&]() -> std::vector<ValueId> {
      const ValueId fresh = newValue(program_, controlType);
      if (const std::optional<ValueId> twin = twinOf(fresh); twin && !dice_.oneIn(4)) return {*twin};
      addParameter(fresh);
      return {fresh};
    };
    if (isLoop) {
      body.arguments = {newValue(program_, controlType), newValue(program_, type)};
      forEachUseFrom(body, 0, [&](ValueId& use) {
        if (use == other)
          use = body.arguments[1];
        else if (haveOneType(use, body.arguments[0]) && dice_.oneIn(2))
          use = body.arguments[0];
      });
      outer.code = Opcode::ScfFor;
      outer.operands = {control(), control(), control(), {other}};
      outer.regions = {body};
    } else {
      outer.code = Opcode::ScfIf;
      outer.operands = {control()};
      outer.regions = {body, Block{{}, {}, {other}}};
    }
    outer.attributes.resize(signatureOf(outer).attributes.size());
    *place_.op() = outer;
    offer(outer.result(), place_.position + 1);
    return true;
  }

  Program& program_;
  Dice& dice_;
  Place place_;
};

}  // namespace

bool mutate(Program& program, Dice& dice) { return Mutation(program, dice).make(); }

void graft(Program& program, Program donor, Dice& dice) { Mutation(program, dice).graft(std::move(donor)); }

}  // namespace xetile::fuzz
