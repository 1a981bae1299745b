#include "encode.h"

#include <algorithm>
#include <utility>

namespace xetile::fuzz {
namespace {

class Encoder {
 public:
  explicit Encoder(const Program& program) : program_(program), numbers_(program.valueTypes.size(), UINT32_MAX) {}

  std::vector<uint8_t> encode() && {
    block(program_.body);
    const std::vector<uint8_t> body = std::exchange(bytes_, {kOpListMagic.begin(), kOpListMagic.end()});
    number(kOpListVersion);
    text(program_.name);
    list(program_.parameterNames, [&](const std::string& name) { text(name); });
    list(types_, [&](const Type& each) { type(each); });
    bytes_.insert(bytes_.end(), body.begin(), body.end());
    return std::move(bytes_);
  }

 private:
  void number(uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes_.push_back(value | 0x80);
    bytes_.push_back(value);
  }

  template <class Items, class Write>
  void list(const Items& items, const Write& write) {
    number(items.size());
    for (const auto& item : items) write(item);
  }

  void text(const std::string& characters) {
    list(characters, [&](char character) { bytes_.push_back(character); });
  }

  void wordLists(const std::vector<Shape>& lists) {
    const auto word = [&](int64_t value) { number(static_cast<uint64_t>(value) << 1 ^ (value >> 63)); };
    list(lists, [&](const Shape& words) { list(words, word); });
  }

  void type(const Type& type) {
    const auto flag = [](bool isSet) { return isSet ? Shape{1} : Shape{}; };
    number(static_cast<uint64_t>(type.kind));
    number(static_cast<uint64_t>(type.element));
    if (type.kind == TypeKind::Memref) return wordLists({type.shape, type.strides, {type.offset}, flag(type.inSlm)});
    if (type.kind != TypeKind::Tile) return wordLists({type.shape});
    wordLists({type.shape, {}, {}, type.innerBlocks, flag(type.inSlm), flag(type.isScattered)});
  }

  void define(const std::vector<ValueId>& values) {
    list(values, [&](ValueId value) {
      numbers_[value] = defined_++;
      const size_t place = std::ranges::find(types_, program_.typeOf(value)) - types_.begin();
      if (place == types_.size()) types_.push_back(program_.typeOf(value));
      number(place);
    });
  }

  void refer(const std::vector<ValueId>& values) {
    list(values, [&](ValueId value) { number(numbers_[value]); });
  }

  void block(const Block& ofOps) {
    define(ofOps.arguments);
    list(ofOps.ops, [&](const Op& op) {
      number(static_cast<uint64_t>(op.code));
      list(op.operands, [&](const std::vector<ValueId>& group) { refer(group); });
      wordLists(op.attributes);
      list(op.regions, [&](const Block& region) { block(region); });
      define(op.results);
    });
    refer(ofOps.yields);
  }

  const Program& program_;
  /// By value, its place in the order of definition.
  std::vector<uint32_t> numbers_;
  uint32_t defined_ = 0;
  std::vector<Type> types_;
  std::vector<uint8_t> bytes_;
};

}  // namespace

std::vector<uint8_t> encode(const Program& program) { return Encoder(program).encode(); }

}  // namespace xetile::fuzz
