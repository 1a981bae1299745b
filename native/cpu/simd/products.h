#pragma once

#include <cstddef>
#include <cstdint>

#include "program/opcodes.h"

/// The inner loops of matrix products. They work on 32-bit words: an f32, or narrower neighbours along K.
namespace xetile::cpu::simd {

inline constexpr int64_t kWordBytes = 4;
inline constexpr int64_t kCacheLine = 64;
/// The most words along K that one pass covers. A pass of dot products has a limit of its own.
inline constexpr int64_t kPassWords = 512;
inline constexpr int64_t kDotPassWords = 4096;
/// The most rows of A in a pass of dot products, and in a sweep.
inline constexpr int64_t kMostDotRows = 8;
inline constexpr int64_t kMostSweptRows = 64;
/// The rows of B in a group of a sweep, where A has very few.
inline constexpr int64_t kLeastGroup = 8;
/// The most sums in a sweep of several groups, with its columns rounded up to 64.
inline constexpr int64_t kMostSweptSums = 64 << 10;
/// What a pass may use of `Pass::scratch`.
inline constexpr int64_t kPassScratchBytes = 576 << 10;

/// Runs of contiguous elements, `pitch` bytes apart.
struct Rows {
  std::byte* data;
  int64_t pitch;
};

/// A matrix whose rows are contiguous, or else its columns, which `lines` then holds as its rows.
struct Factor {
  Rows lines;
  bool isByColumns;
};

/// One pass of a product: `out = in + a · b`, in f32 or i32.
struct Pass {
  Factor a;
  /// Its data is null if there is nothing to add.
  Rows in;
  Rows out;
  int64_t rows;
  int64_t columns;
  /// In elements.
  int64_t depth;
  std::byte* scratch;
};

/// For products in which each element of B is used often enough to be worth a copy.
struct PanelProduct {
  /// Lays B out as panels of `columns`. Each is one run of memory, with a row for each word along K and one to spare.
  void (*pack)(Factor b, int64_t depth, int64_t columns, std::byte* panels);
  void (*multiply)(const Pass& pass, const std::byte* panels);
  int64_t columns;
  int64_t elementsPerWord;
};

/// For products that read B where it lies.
struct InPlaceProduct {
  /// Sweeps along `group` rows of B at a time. With one group, the sums have the bits that f32 panels give.
  void (*sweep)(const Pass& pass, Rows b, int64_t group);
  /// Runs down columns of B.
  void (*dots)(const Pass& pass, Rows columnsOfB);
};

struct ProductPrimitives {
  PanelProduct panels;
  InPlaceProduct inPlace;
};

/// With the instructions that `instructionSet()` and `extensions()` allow.
const ProductPrimitives& productsOf(Element element);

}  // namespace xetile::cpu::simd
