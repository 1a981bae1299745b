#include "cpu/matrix.h"

#include <cstring>
#include <utility>

namespace xetile::cpu {
namespace {

template <class T>
void copyElements(const Matrix& source, const Matrix& destination) {
  for (int64_t row = 0; row < source.rows; ++row) {
    const auto* from = reinterpret_cast<const T*>(source.data) + row * source.rowStride;
    auto* to = reinterpret_cast<T*>(destination.data) + row * destination.rowStride;
    for (int64_t column = 0; column < source.columns; ++column) {
      to[column * destination.columnStride] = from[column * source.columnStride];
    }
  }
}

/// Transposes squares whose rows are 16 bytes, the vector width that every processor has.
template <class T>
struct Transposer {
  static constexpr int64_t kSide = 16 / sizeof(T);
  using Row [[gnu::vector_size(16)]] = T;

  template <size_t Start, size_t... Lane>
  static Row zip(Row even, Row odd, std::index_sequence<Lane...> /*lanes*/) {
    return Row{(Lane % 2 == 0 ? even : odd)[Start + Lane / 2]...};
  }

  static void square(const T* from, int64_t fromStride, T* to, int64_t toStride) {
    Row rows[kSide];
#pragma GCC unroll 16
    for (int64_t row = 0; row < kSide; ++row) std::memcpy(&rows[row], from + row * fromStride, sizeof(Row));
#pragma GCC unroll 4
    for (int64_t round = 1; round < kSide; round *= 2) {
      Row zipped[kSide];
#pragma GCC unroll 8
      for (int64_t row = 0; row < kSide / 2; ++row) {
        zipped[2 * row] = zip<0>(rows[row], rows[row + kSide / 2], std::make_index_sequence<kSide>());
        zipped[2 * row + 1] = zip<kSide / 2>(rows[row], rows[row + kSide / 2], std::make_index_sequence<kSide>());
      }
#pragma GCC unroll 16
      for (int64_t row = 0; row < kSide; ++row) rows[row] = zipped[row];
    }
#pragma GCC unroll 16
    for (int64_t row = 0; row < kSide; ++row) std::memcpy(to + row * toStride, &rows[row], sizeof(Row));
  }

  /// From contiguous columns to contiguous rows.
  static void copy(const Matrix& source, const Matrix& destination) {
    constexpr int64_t kCacheLine = 64 / sizeof(T);
    const int64_t rows = source.rows / kSide * kSide;
    const int64_t columns = source.columns / kSide * kSide;
    const auto* from = reinterpret_cast<const T*>(source.data);
    auto* to = reinterpret_cast<T*>(destination.data);
    for (int64_t band = 0; band < columns; band += kCacheLine) {
      for (int64_t row = 0; row < rows; row += kSide) {
        for (int64_t column = band; column < std::min(band + kCacheLine, columns); column += kSide) {
          square(from + column * source.columnStride + row, source.columnStride,
                 to + row * destination.rowStride + column, destination.rowStride);
        }
      }
    }
    const auto copyEdge = [&](Interval edgeRows, Interval edgeColumns) {
      copyElements<T>(source.slice(edgeRows, edgeColumns), destination.slice(edgeRows, edgeColumns));
    };
    copyEdge({0, rows}, {columns, source.columns});
    copyEdge({rows, source.rows}, {0, source.columns});
  }
};

}  // namespace

void copyMatrix(const Matrix& source, const Matrix& destination) {
  if (source.isEmpty()) return;
  if (destination.columnStride != 1 && destination.rowStride == 1) {
    return copyMatrix(source.transposed(), destination.transposed());
  }
  withBitsOf(source.element, [&]<class T>(T) {
    if (destination.columnStride == 1 && source.columnStride == 1) {
      for (int64_t row = 0; row < source.rows; ++row) {
        std::memcpy(destination.at(row, 0), source.at(row, 0), source.columns * sizeof(T));
      }
    } else if (destination.columnStride == 1 && source.rowStride == 1) {
      Transposer<T>::copy(source, destination);
    } else {
      copyElements<T>(source, destination);
    }
  });
}

void fillMatrix(const Matrix& destination, uint64_t bits) {
  if (destination.isEmpty()) return;
  withBitsOf(destination.element, [&]<class T>(T) {
    for (int64_t row = 0; row < destination.rows; ++row) {
      auto* to = reinterpret_cast<T*>(destination.at(row, 0));
      if (bits == 0 && destination.columnStride == 1) {
        std::memset(to, 0, destination.columns * sizeof(T));
        continue;
      }
      for (int64_t column = 0; column < destination.columns; ++column) {
        to[column * destination.columnStride] = static_cast<T>(bits);
      }
    }
  });
}

}  // namespace xetile::cpu
