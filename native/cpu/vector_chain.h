#pragma once

#include <optional>
#include <vector>

#include "cpu/computation.h"
#include "cpu/matrix.h"
#include "cpu/plan.h"

namespace xetile::cpu {

/// Loads, elementwise ops, row reductions and perhaps a last store, all on vectors with one number of rows. It takes a
/// band of rows through all its ops before the next band, so what passes between them stays in the first-level cache.
struct VectorChain {
  /// Elements that an op takes at a time. A longer row is a band by itself, and is cut into pieces.
  static constexpr int64_t kPiece = 2048;
  static constexpr size_t kMostNodes = 128;

  enum class Kind : uint8_t { InFrame, Constant, Load, Mask, Compute, Reduce };

  /// In bytes: from one row of a piece to the next, and how far the piece moves with its first row and column.
  struct Strides {
    int64_t pitch;
    int64_t byRow;
    int64_t byColumn;
  };

  struct Source {
    size_t node;
    /// Whether one element stands for a whole row.
    bool repeats;
    int64_t bytes;
  };

  /// A vector. If it has only one row or one column, it is repeated as needed.
  struct Node {
    Kind kind;
    Element element;
    Extents extents;
    std::vector<Source> sources{};
    Computation computation{};
    /// Whether the computation is all in its loop for this instruction set, which takes any Source.
    bool isLanewise = false;
    /// A load's Window, or a mask's bounds on columns and perhaps rows.
    std::vector<Slot> operands{};
    /// A constant, or a load's padding.
    uint64_t bits = 0;
    /// Its place in the frame, unless it is a constant or turns out to be read or written in memory.
    Slot slot{};
    Strides strides{};
    /// Room for all of a load that cannot go piece by piece.
    Slot whole{};
  };

  /// Nodes that are computed one after another for each piece of a band. They need nothing from its other pieces.
  struct Phase {
    int64_t columns;
    std::vector<size_t> nodes;
  };

  void run(const Frame& frame) const;

  int64_t rows = 0;
  int64_t bandRows = 0;
  std::vector<Node> nodes;
  std::vector<Phase> phases;
  /// The Window that the last node is stored to.
  std::optional<Slot> tile;
  /// Whether later ops read any of its vectors.
  bool leavesVectors = false;
};

/// Copies what lies under the window to contiguous rows of its size, with `padding` for what lies outside.
void loadWindow(const Window& window, uint64_t padding, const Matrix& destination);
void storeWindow(const Matrix& source, const Window& window);

}  // namespace xetile::cpu
