#include "cpu/vector_chain.h"

#include <cstring>

namespace xetile::cpu {
namespace {

/// Shorter rows are quicker to gather and take as one, than to take one by one.
constexpr int64_t kShortestRowInPlace = 8;

bool suitsPieces(const Matrix& inside, int64_t tileColumns) {
  return inside.hasContiguousRows() &&
         (tileColumns >= kShortestRowInPlace || inside.rows == 1 || inside.rowStride == tileColumns);
}

bool startsInside(const Window& window) { return window.row >= 0 && window.column >= 0; }

/// Whether a store could change an element before the load has read it. It cannot if each element is loaded and stored
/// at one place.
bool clobbers(const Window& store, const Window& load) {
  const Matrix to = store.insidePart();
  const Matrix from = load.insidePart();
  const bool coincide = to.data == from.data && to.rowStride == from.rowStride && store.extents == load.extents &&
                        byteSize(to.element) == byteSize(from.element) && startsInside(load) &&
                        (store.extents.rows == 1 || to.rowStride >= std::max(to.columns, from.columns));
  return !coincide && to.overlaps(from);
}

class ChainRun {
  using Node = VectorChain::Node;
  using Kind = VectorChain::Kind;

 public:
  ChainRun(const VectorChain& chain, const Frame& frame)
      : chain_(chain), frame_(frame), rows_(chain.rows), lastColumns_(chain.phases.back().columns) {
    for (size_t n = 0; n < chain.nodes.size(); ++n) {
      const Node& node = chain.nodes[n];
      auto* constant = reinterpret_cast<std::byte*>(const_cast<uint64_t*>(&node.bits));
      places_[n] = {node.kind == Kind::Constant ? constant : frame.bytes(node.slot), node.strides, false};
      if (node.kind == Kind::InFrame && node.extents.rows == rows_) {
        follow(input_, Matrix::dense(places_[n].data, node.element, node.extents), node.extents.columns);
      }
    }
  }

  void run() {
    const Window* tile = chain_.tile ? &frame_.get<Window>(*chain_.tile) : nullptr;
    const bool storesInPlace = tile != nullptr && bindStore(*tile);
    for (const VectorChain::Phase& phase : chain_.phases) {
      for (const size_t n : phase.nodes) {
        if (chain_.nodes[n].kind == Kind::Load) bindLoad(n, columnsOf(phase), storesInPlace ? tile : nullptr);
      }
    }
    for (row_ = 0; row_ < rows_; row_ += chain_.bandRows) {
      for (const VectorChain::Phase& phase : chain_.phases) runBand(phase);
    }
    if (tile == nullptr || storesInPlace) return;
    const Node& stored = chain_.nodes.back();
    storeWindow(Matrix::dense(frame_.bytes(stored.slot), stored.element, stored.extents), *tile);
  }

 private:
  struct Place {
    std::byte* data;
    VectorChain::Strides strides;
    /// Of a load: whether it needs no copying piece by piece.
    bool isReady;
  };

  /// Memory that the chain goes through from its start to its end.
  struct Stream {
    Matrix matrix{};
    int64_t columns = 1;
  };

  /// Makes the matrix the stream if it is the widest so far, and each band of it is one run.
  void follow(Stream& stream, const Matrix& matrix, int64_t columns) const {
    if (columns > stream.columns && (chain_.bandRows == 1 || matrix.rowStride <= columns)) stream = {matrix, columns};
  }

  /// It may lie past the matrix, where the next workgroup is likely to go on. 0 if there is no stream.
  uintptr_t addressIn(const Stream& stream, int64_t row) const {
    const Matrix& matrix = stream.matrix;
    if (matrix.data == nullptr) return 0;
    const uintptr_t elements = static_cast<uintptr_t>(row) * matrix.rowStride + column_;
    return reinterpret_cast<uintptr_t>(matrix.data) + elements * byteSize(matrix.element);
  }

  static Place placeOn(const Matrix& matrix, int64_t columns) {
    const int64_t bytes = byteSize(matrix.element);
    return {matrix.data, {matrix.rowStride * bytes, matrix.rowStride * bytes, columns > 1 ? bytes : 0}, true};
  }

  int64_t columnsOf(const VectorChain::Phase& phase) const {
    return &phase == &chain_.phases.back() ? lastColumns_ : phase.columns;
  }

  /// Whether the last node can be computed straight into memory. What would fall outside is then not computed.
  bool bindStore(const Window& tile) {
    const Matrix inside = tile.insidePart();
    const bool isWhole = Extents{inside.rows, inside.columns} == tile.extents;
    if (!startsInside(tile) || !suitsPieces(inside, tile.extents.columns) || (chain_.leavesVectors && !isWhole)) {
      return false;
    }
    rows_ = inside.rows;
    lastColumns_ = inside.columns;
    follow(output_, inside, tile.extents.columns);
    places_[chain_.nodes.size() - 1] = placeOn(inside, tile.extents.columns);
    return true;
  }

  void bindLoad(size_t n, int64_t columns, const Window* store) {
    const Node& load = chain_.nodes[n];
    const Window& window = frame_.get<Window>(load.operands[0]);
    const Matrix inside = window.insidePart();
    if (!suitsPieces(inside, load.extents.columns) || (store != nullptr && clobbers(*store, window))) {
      const Matrix whole = Matrix::dense(frame_.bytes(load.whole), load.element, load.extents);
      loadWindow(window, load.bits, whole);
      places_[n] = placeOn(whole, load.extents.columns);
      return;
    }
    follow(input_, inside, load.extents.columns);
    if (startsInside(window) && inside.rows >= rows_ && inside.columns >= columns) {
      places_[n] = placeOn(inside, load.extents.columns);
    }
  }

  void runBand(const VectorChain::Phase& phase) {
    const int64_t columns = columnsOf(phase);
    for (column_ = 0; column_ < columns; column_ += VectorChain::kPiece) {
      piece_ = {std::min(chain_.bandRows, rows_ - row_), std::min(VectorChain::kPiece, columns - column_)};
      upcoming_[0] = columns > 1 ? addressIn(input_, row_ + chain_.bandRows) : 0;
      upcoming_[1] = columns > 1 ? addressIn(output_, row_) : 0;
      for (const size_t n : phase.nodes) {
        const Node& node = chain_.nodes[n];
        if (node.kind == Kind::Load) {
          if (!places_[n].isReady) gather(node, places_[n]);
        } else if (node.kind == Kind::Mask) {
          mask(node, places_[n]);
        } else {
          compute(node, places_[n]);
        }
      }
    }
  }

  std::byte* pieceOf(const Place& place) const {
    return place.data + row_ * place.strides.byRow + column_ * place.strides.byColumn;
  }

  void gather(const Node& load, const Place& place) const {
    const Window& window = frame_.get<Window>(load.operands[0]);
    loadWindow({window.matrix, wrappingAdd(window.row, row_), wrappingAdd(window.column, column_), piece_}, load.bits,
               {pieceOf(place), load.element, piece_.rows, piece_.columns, load.extents.columns, 1});
  }

  void mask(const Node& node, const Place& place) const {
    const int64_t columns = std::clamp(frame_.index(node.operands[0]), column_, column_ + piece_.columns) - column_;
    const int64_t rowBound = node.operands.size() > 1 ? frame_.index(node.operands[1]) : 1;
    for (int64_t row = 0; row < piece_.rows; ++row) {
      std::byte* to = pieceOf(place) + row * place.strides.pitch;
      const int64_t set = row_ + row < rowBound ? columns : 0;
      std::memset(to, 1, set);
      std::memset(to + set, 0, piece_.columns - set);
    }
  }

  void compute(const Node& node, const Place& place) const {
    const Computation& computation = node.computation;
    simd::Piece piece{{},
                      pieceOf(place),
                      place.strides.pitch,
                      piece_.rows,
                      piece_.columns,
                      computation.parameter.value,
                      {upcoming_[0], upcoming_[1]}};
    bool isOneRun = piece.resultPitch == piece.columns * computation.result.bytes;
    bool anyRepeats = false;
    simd::Input* input = piece.inputs;
    for (const VectorChain::Source& source : node.sources) {
      const Place& from = places_[source.node];
      *input++ = {pieceOf(from), from.strides.pitch, source.repeats};
      isOneRun &= from.strides.pitch == (source.repeats ? 0 : piece.columns * source.bytes);
      anyRepeats |= source.repeats;
    }
    if (node.kind == Kind::Reduce) {
      piece.parameter = column_ > 0 ? 1 : 0;
      return computation.loop.lanes(piece);
    }
    if (isOneRun) piece.columns *= std::exchange(piece.rows, 1);
    if (node.isLanewise && (anyRepeats || !computation.loop.prefersPlain(piece.columns))) {
      return computation.loop.lanes(piece);
    }
    for (int64_t row = 0; row < piece.rows; ++row) {
      const auto rowOf = [&](const simd::Input& of) { return of.data + row * of.pitch; };
      const Operands operands{rowOf(piece.inputs[0]), rowOf(piece.inputs[1]), rowOf(piece.inputs[2])};
      std::byte* result = piece.result + row * piece.resultPitch;
      if (node.isLanewise) {
        computation.loop.plain(operands, result, piece.columns, computation.parameter);
      } else {
        computation.run(operands, result, piece.columns);
      }
    }
  }

  const VectorChain& chain_;
  const Frame& frame_;
  /// How many rows are needed, and how many columns of the last phase.
  int64_t rows_;
  int64_t lastColumns_;
  /// The piece that is being computed.
  int64_t row_ = 0;
  int64_t column_ = 0;
  Extents piece_{};
  Stream input_;
  Stream output_;
  uintptr_t upcoming_[2] = {};
  /// By node.
  Place places_[VectorChain::kMostNodes];
};

}  // namespace

void VectorChain::run(const Frame& frame) const { ChainRun(*this, frame).run(); }

void loadWindow(const Window& window, uint64_t padding, const Matrix& destination) {
  const Interval rows = window.insideRows();
  const Interval columns = window.insideColumns();
  copyMatrix(window.slice(rows, columns), destination.slice(rows, columns));
  if (Extents{rows.size(), columns.size()} == window.extents) return;
  const auto pad = [&](Interval down, Interval across) {
    const Matrix part = destination.slice(down, across);
    if (part.isEmpty()) return;
    const simd::Input repeated{reinterpret_cast<const std::byte*>(&padding), 0, true};
    copyingLoops(part.element)
        .lanes({{repeated}, part.data, part.rowStride * byteSize(part.element), part.rows, part.columns, 0});
  };
  pad({0, rows.begin}, {0, destination.columns});
  pad({rows.end, destination.rows}, {0, destination.columns});
  pad(rows, {0, columns.begin});
  pad(rows, {columns.end, destination.columns});
}

void storeWindow(const Matrix& source, const Window& window) {
  copyMatrix(source.slice(window.insideRows(), window.insideColumns()), window.insidePart());
}

}  // namespace xetile::cpu
