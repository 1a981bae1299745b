#pragma once

#include "cpu/frame_layout.h"
#include "cpu/vector_chain.h"

namespace xetile::cpu {

/// Collects the nodes of a VectorChain, and then finds each a place. Whatever adds a node returns its number.
class ChainBuilder {
 public:
  /// It holds the slots that it is given until it has built the chain.
  ChainBuilder(int64_t rows, FrameLayout& layout) : layout_(layout) { chain_.rows = rows; }

  /// If not, there is room for the nodes of one more op, and for whatever `keep` and `store` add.
  bool isFull() const { return chain_.nodes.size() + 8 >= VectorChain::kMostNodes / 2; }

  size_t inFrame(Slot slot, Element element, Extents extents);
  size_t constant(uint64_t bits, Element element);
  size_t load(Slot window, uint64_t padding, Element element, int64_t columns);
  /// The bound on columns is first.
  size_t mask(const std::vector<Slot>& bounds, int64_t columns);
  size_t compute(const Computation& computation, const std::vector<size_t>& sources, Element element, int64_t columns);
  /// The source, repeated as needed.
  size_t copy(size_t source, int64_t columns);
  /// Of f32 rows with this many columns.
  size_t reduce(simd::LaneLoop loop, size_t source, int64_t columns);

  /// Whether the node can be kept where a vector in the frame lies.
  bool mayOverwrite(size_t node, size_t inFrame) const;
  /// Leaves the node's whole vector in the slot.
  void keep(size_t node, Slot slot);
  /// Only `build` may follow.
  void store(size_t node, Slot window, int64_t columns);

  VectorChain build() &&;

 private:
  using Node = VectorChain::Node;
  using Kind = VectorChain::Kind;

  size_t add(Node node, int64_t phaseColumns);
  VectorChain::Source sourceOf(size_t node, int64_t columns) const;
  /// One that does not repeat.
  VectorChain::Source spreadSourceOf(size_t node, int64_t columns);
  Slot hold(Slot slot);
  Slot allocate(Element element, Extents extents);
  void placeWhole(size_t node, Slot slot);
  int64_t bandRows() const;
  /// By node. One that nothing reads is its own last reader.
  std::vector<size_t> lastReaders() const;
  void fusePairs();
  void placeTemporaries();

  FrameLayout& layout_;
  VectorChain chain_;
  std::vector<Slot> held_;
};

}  // namespace xetile::cpu
