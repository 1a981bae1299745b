#include "cpu/chain_builder.h"

#include <algorithm>

namespace xetile::cpu {

size_t ChainBuilder::inFrame(Slot slot, Element element, Extents extents) {
  chain_.nodes.push_back({Kind::InFrame, element, extents});
  placeWhole(chain_.nodes.size() - 1, hold(slot));
  return chain_.nodes.size() - 1;
}

size_t ChainBuilder::constant(uint64_t bits, Element element) {
  chain_.nodes.push_back({.kind = Kind::Constant, .element = element, .extents = {1, 1}, .bits = bits});
  return chain_.nodes.size() - 1;
}

size_t ChainBuilder::load(Slot window, uint64_t padding, Element element, int64_t columns) {
  const Extents extents{chain_.rows, columns};
  return add({.kind = Kind::Load, .element = element, .extents = extents, .operands = {hold(window)}, .bits = padding},
             columns);
}

size_t ChainBuilder::mask(const std::vector<Slot>& bounds, int64_t columns) {
  for (const Slot bound : bounds) hold(bound);
  return add({.kind = Kind::Mask, .element = Element::I1, .extents = {chain_.rows, columns}, .operands = bounds},
             columns);
}

size_t ChainBuilder::compute(const Computation& computation, const std::vector<size_t>& sources, Element element,
                             int64_t columns) {
  Node node{Kind::Compute, element, {chain_.rows, columns}, {}, computation};
  node.isLanewise = computation.isDirect() && computation.loop.lanes != nullptr;
  for (const size_t source : sources) {
    node.sources.push_back(node.isLanewise ? sourceOf(source, columns) : spreadSourceOf(source, columns));
  }
  return add(std::move(node), columns);
}

size_t ChainBuilder::copy(size_t source, int64_t columns) {
  const Element element = chain_.nodes[source].element;
  const Computation copying{{asStored(element)}, {nullptr, copyingLoops(element).lanes}, asStored(element)};
  return add({Kind::Compute, element, {chain_.rows, columns}, {sourceOf(source, columns)}, copying, true}, columns);
}

size_t ChainBuilder::reduce(simd::LaneLoop loop, size_t source, int64_t columns) {
  const Computation reducing{{asStored(Element::F32)}, {nullptr, loop}, asStored(Element::F32)};
  return add({Kind::Reduce, Element::F32, {chain_.rows, 1}, {spreadSourceOf(source, columns)}, reducing}, columns);
}

bool ChainBuilder::mayOverwrite(size_t node, size_t inFrame) const {
  const Node& made = chain_.nodes[node];
  const Node& old = chain_.nodes[inFrame];
  const auto readsOld = [&](const Node& reader) {
    return std::ranges::count(reader.sources, inFrame, &VectorChain::Source::node) > 0;
  };
  return made.kind == Kind::Compute && made.extents == old.extents && byteSize(made.element) == byteSize(old.element) &&
         std::ranges::none_of(std::span(chain_.nodes).subspan(node + 1), readsOld);
}

void ChainBuilder::keep(size_t node, Slot slot) {
  if (chain_.nodes[node].kind == Kind::Load) node = copy(node, chain_.nodes[node].extents.columns);
  placeWhole(node, slot);
  chain_.leavesVectors = true;
}

void ChainBuilder::store(size_t node, Slot window, int64_t columns) {
  // Memory takes the place only of a vector that nothing else reads.
  const Node& last = chain_.nodes.back();
  const bool isOwn = node + 1 == chain_.nodes.size() && last.kind == Kind::Compute && last.slot.size == 0;
  if (!isOwn || last.extents.columns != columns) node = copy(node, columns);
  placeWhole(node, allocate(chain_.nodes[node].element, chain_.nodes[node].extents));
  chain_.tile = hold(window);
}

VectorChain ChainBuilder::build() && {
  fusePairs();
  chain_.bandRows = bandRows();
  placeTemporaries();
  for (Node& node : chain_.nodes) {
    if (node.kind == Kind::Load) node.whole = allocate(node.element, node.extents);
  }
  for (const Slot slot : held_) layout_.release(slot);
  return std::move(chain_);
}

size_t ChainBuilder::add(Node node, int64_t phaseColumns) {
  std::vector<VectorChain::Phase>& phases = chain_.phases;
  const auto isUnfinished = [&](const VectorChain::Source& source) {
    return chain_.nodes[source.node].kind == Kind::Reduce && source.node >= phases.back().nodes.front();
  };
  if (phases.empty() || phases.back().columns != phaseColumns || std::ranges::any_of(node.sources, isUnfinished)) {
    phases.push_back({phaseColumns, {}});
  }
  phases.back().nodes.push_back(chain_.nodes.size());
  chain_.nodes.push_back(std::move(node));
  return chain_.nodes.size() - 1;
}

VectorChain::Source ChainBuilder::sourceOf(size_t node, int64_t columns) const {
  const Node& source = chain_.nodes[node];
  // A column's rows are taken as one, along which a lone number then repeats.
  const bool repeats = source.extents.columns == 1 && (columns > 1 || source.extents.rows < chain_.rows);
  return {node, repeats, byteSize(source.element)};
}

VectorChain::Source ChainBuilder::spreadSourceOf(size_t node, int64_t columns) {
  return sourceOf(sourceOf(node, columns).repeats ? copy(node, columns) : node, columns);
}

Slot ChainBuilder::hold(Slot slot) {
  layout_.hold(slot, nullptr);
  return held_.emplace_back(slot);
}

Slot ChainBuilder::allocate(Element element, Extents extents) {
  return held_.emplace_back(layout_.allocate(extents.rows * extents.columns * byteSize(element), nullptr));
}

void ChainBuilder::placeWhole(size_t node, Slot slot) {
  Node& placed = chain_.nodes[node];
  const int64_t bytes = byteSize(placed.element);
  const int64_t pitch = placed.extents.rows > 1 ? placed.extents.columns * bytes : 0;
  placed.slot = slot;
  placed.strides = {pitch, pitch, placed.extents.columns > 1 ? bytes : 0};
}

/// An op on a column costs as much for two rows as for eight. If most ops are such, a taller band is worth its misses.
int64_t ChainBuilder::bandRows() const {
  int64_t widest = 1;
  size_t onColumns = 0;
  size_t onRows = 0;
  for (const VectorChain::Phase& phase : chain_.phases) {
    widest = std::max(widest, phase.columns);
    (phase.columns == 1 ? onColumns : onRows) += phase.nodes.size();
  }
  const int64_t pieces = widest > 1 && onColumns > onRows * 3 / 2 ? 2 : 1;
  return std::clamp<int64_t>(pieces * VectorChain::kPiece / widest, 1, chain_.rows);
}

std::vector<size_t> ChainBuilder::lastReaders() const {
  std::vector<size_t> lastReader(chain_.nodes.size());
  for (size_t n = 0; n < chain_.nodes.size(); ++n) {
    lastReader[n] = n;
    for (const VectorChain::Source& source : chain_.nodes[n].sources) lastReader[source.node] = n;
  }
  return lastReader;
}

/// Only neighbours in a phase are fused, so nothing that the first reads can have been overwritten.
void ChainBuilder::fusePairs() {
  const std::vector<size_t> lastReader = lastReaders();
  const auto fuse = [&](size_t earlier, size_t later) {
    Node& first = chain_.nodes[earlier];
    Node& second = chain_.nodes[later];
    const bool isReadOnce = lastReader[earlier] == later && first.slot.size == 0 &&
                            std::ranges::count(second.sources, earlier, &VectorChain::Source::node) == 1;
    if (!isReadOnce || !first.isLanewise || second.sources[0].node != earlier) return false;
    const bool reduces = second.kind == Kind::Reduce;
    if (reduces ? std::ranges::any_of(first.sources, &VectorChain::Source::repeats) : !second.isLanewise) return false;
    for (const simd::Fusion& fusion : simd::lanewise().fusions) {
      if (fusion.first != first.computation.loop.lanes || fusion.second != second.computation.loop.lanes) continue;
      first.sources.insert(first.sources.end(), second.sources.begin() + 1, second.sources.end());
      second.sources = std::exchange(first.sources, {});
      second.computation.loop = {nullptr, fusion.both};
      return true;
    }
    return false;
  };
  for (VectorChain::Phase& phase : chain_.phases) {
    // From the end, so that a reduction or a function has the first pick.
    for (auto later = phase.nodes.end() - 1; later != phase.nodes.begin();) {
      later = fuse(later[-1], *later) ? phase.nodes.erase(later - 1) : later - 1;
    }
  }
}

/// A vector that only its own phase reads needs room for a piece, and any other for a band. A result takes the room of
/// a source that dies with it, or else of an earlier vector.
void ChainBuilder::placeTemporaries() {
  std::vector<Node>& nodes = chain_.nodes;
  const std::vector<size_t> lastReader = lastReaders();

  struct Room {
    Slot slot;
    /// Whether it is for a piece of a longer row.
    bool isPiece;
    size_t tenant;
  };
  std::vector<Room> rooms;
  for (const VectorChain::Phase& phase : chain_.phases) {
    const bool isCut = phase.columns > VectorChain::kPiece;
    for (const size_t n : phase.nodes) {
      Node& node = nodes[n];
      if (node.slot.size != 0) continue;
      const bool isPiece = isCut && node.kind != Kind::Reduce && lastReader[n] <= phase.nodes.back();
      const Extents extents{chain_.bandRows, isPiece ? VectorChain::kPiece : node.extents.columns};
      const int64_t bytes = byteSize(node.element);
      const auto fits = [&](const Room& room) {
        return room.isPiece == isPiece && room.slot.size == static_cast<size_t>(extents.rows * extents.columns * bytes);
      };
      const auto isHandedOn = [&](const Room& room) {
        return fits(room) && lastReader[room.tenant] == n && node.kind == Kind::Compute &&
               nodes[room.tenant].extents == node.extents;
      };
      // Until a phase has been through all pieces of a row, it needs the bands that it reads.
      const size_t vacantBefore = isCut && !isPiece ? phase.nodes.front() : n;
      const auto isVacant = [&](const Room& room) { return fits(room) && lastReader[room.tenant] < vacantBefore; };

      auto room = std::ranges::find_if(rooms, isHandedOn);
      if (room == rooms.end()) room = std::ranges::find_if(rooms, isVacant);
      if (room == rooms.end()) room = rooms.insert(room, {allocate(node.element, extents), isPiece, n});
      room->tenant = n;
      node.slot = room->slot;
      node.strides = {extents.columns * bytes, 0, isPiece || extents.columns == 1 ? 0 : bytes};
    }
  }
}

}  // namespace xetile::cpu
