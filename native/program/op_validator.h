#pragma once

#include "program/signature.h"

namespace xetile {

/// Holds one op to its rules. Each family of ops has its own file, whose functions return the types that the op's
/// results must have.
///
/// The front end has verified what it encodes, and words the errors that users see. These checks are for bytes from
/// anywhere else, so they are terse.
class OpValidator {
 public:
  OpValidator(const Program& program, const Op& op) : program_(program), op_(op), signature_(signatureOf(op)) {}

  void validate() const;

 private:
  using Types = std::vector<Type>;

  // validate.cpp
  void require(bool holds, const char* complaint) const;
  const Type& operand(size_t group) const { return program_.typeOf(op_.operand(group)); }
  size_t countOf(size_t group) const { return op_.operands[group].size(); }
  const Type& stated() const { return program_.typeOf(op_.result()); }
  Types typesOf(const std::vector<ValueId>& values) const;
  void checkSignature() const;
  /// There may be one number, or `count`.
  void checkLiterals(size_t attribute, Element element, int64_t count = 1) const;
  /// Each kDynamic among `extents` must have a value in the operand group.
  void checkMixed(const Shape& extents, size_t group) const;
  /// `shape` under the permutation that is the op's first attribute.
  Shape permuted(const Shape& shape) const;
  Types resultTypes() const;
  Types loop() const;
  Types branch() const;
  Types whileLoop() const;

  // validate_tiles.cpp
  Type newTile() const;
  Type movedTile() const;
  /// What the tile in an operand group holds.
  Type contentOf(size_t group, bool isScattered) const;
  Type load() const;
  void checkStore() const;
  Type atomic() const;
  Type product() const;
  Type packed() const;
  Type unpacked() const;

  // validate_memrefs.cpp
  Type allocation() const;
  Type elementAt(size_t memrefGroup) const;
  Type byteView() const;
  /// The stated result, which has the source's element type and this rank.
  Type viewOfRank(size_t rank) const;
  Type slice() const;
  void checkGroups(size_t narrowRank, size_t wideRank) const;
  Type expanded() const;
  Type collapsed() const;
  Types metadata() const;

  // validate_vectors.cpp
  Types elementwise() const;
  Type broadcast() const;
  Type tileBroadcast() const;
  Type reshaped() const;
  void checkCombiningKind() const;
  /// For each axis of the source, whether the attribute names it.
  std::vector<bool> namedAxes(size_t attribute) const;
  Type tileReduction() const;
  Type multiReduction() const;
  Type fullReduction() const;
  /// What lies at the op's position in the vector of an operand group.
  Type partAt(size_t vectorGroup) const;
  void checkSliceFits(const Shape& whole, const Shape& sizes) const;
  Type extractedSlice() const;
  Type insertedSlice() const;

  const Program& program_;
  const Op& op_;
  const Signature& signature_;
};

inline Type scalarOf(Element element) { return {TypeKind::Scalar, element}; }
inline Type vectorOf(Shape shape, Element element) { return {TypeKind::Vector, element, std::move(shape)}; }

inline bool divides(const Shape& blocks, const Shape& shape) {
  return blocks.size() == 2 && shape.size() == 2 && blocks[0] > 0 && blocks[1] > 0 && shape[0] % blocks[0] == 0 &&
         shape[1] % blocks[1] == 0;
}

}  // namespace xetile
