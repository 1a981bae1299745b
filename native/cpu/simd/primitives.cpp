#include "cpu/simd/primitives.h"

#include "cpu/simd/vectors.h"

namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {
namespace {

// The register block: six rows of sums, with room left for one row of B and a broadcast of A.
constexpr int kStripRows = 6;
constexpr int kPanelVectors = kRegisters / 8;
constexpr int64_t kPanelColumns = kPanelVectors * kLanes;
constexpr int64_t kVectorBytes = kLanes * kWordBytes;
constexpr int64_t kPanelRowBytes = kPanelColumns * kWordBytes;
constexpr int64_t kCacheLine = 64;
/// One line more than a power of two, so that the rows of a strip fall into different cache sets.
constexpr int64_t kStripPitch = kPassDepth * kWordBytes + kCacheLine;

int64_t least(int64_t left, int64_t right) { return left < right ? left : right; }
int64_t ceilDiv(int64_t count, int64_t size) { return (count + size - 1) / size; }

struct FloatSums {
  using Word = float;
  static constexpr int64_t kElementsPerWord = 1;
  static Floats multiplyAdd(Floats sum, Floats a, Floats b) { return sum + a * b; }
};

struct IntegerSums {
  using Word = uint32_t;
  static constexpr int64_t kElementsPerWord = 2;
  static Words multiplyAdd(Words sum, Words a, Words b) { return sum + dotPairs(a, b); }
};

// A source turns elements into a vector of words: `along` from one row of A, `across` from the one or two rows of B
// that make a word.

template <int64_t ElementBytes, Floats (*Load)(const void*)>
struct FloatSource {
  using Sums = FloatSums;
  static constexpr int64_t kElementBytes = ElementBytes;
  static Floats along(const std::byte* row) { return Load(row); }
  static Floats across(const std::byte* row, const std::byte* /*nextRow*/) { return Load(row); }
};

template <class Byte>
struct ByteSource {
  using Sums = IntegerSums;
  static constexpr int64_t kElementBytes = 1;
  static Words along(const std::byte* row) {
    return reinterpret_cast<Words>(
        __builtin_convertvector(load<Vector<Byte, 2 * kLanes>>(row), Vector<int16_t, 2 * kLanes>));
  }
  static Words across(const std::byte* row, const std::byte* nextRow) {
    return (loadWidened<Byte>(row) & 0xffff) | (nextRow == nullptr ? Words{} : loadWidened<Byte>(nextRow) << 16);
  }
};

/// The end of a row, followed by zeros, so that a whole vector can be loaded from it.
struct Tail {
  Tail(const std::byte* from, int64_t size) {
    if (from != nullptr) __builtin_memcpy(bytes, from, size);
  }
  std::byte bytes[kVectorBytes] = {};
};

template <class Source>
void packB(Rows b, int64_t depth, int64_t columns, std::byte* packed) {
  constexpr int64_t kRowsPerWord = Source::Sums::kElementsPerWord;
  const int64_t panelBytes = ceilDiv(depth, kRowsPerWord) * kPanelRowBytes;
  for (int64_t k = 0; k < depth; k += kRowsPerWord, packed += kPanelRowBytes) {
    const std::byte* row = b.data + k * b.pitch;
    const bool hasNextRow = kRowsPerWord == 2 && k + 1 < depth;
    for (int64_t column = 0; column < columns; column += kLanes) {
      const std::byte* from = row + column * Source::kElementBytes;
      const std::byte* below = hasNextRow ? from + b.pitch : nullptr;
      std::byte* to = packed + static_cast<uint64_t>(column) / kPanelColumns * panelBytes +
                      static_cast<uint64_t>(column) % kPanelColumns * kWordBytes;
      if (column + kLanes <= columns) {
        store(to, Source::across(from, below));
      } else {
        const int64_t size = (columns - column) * Source::kElementBytes;
        store(to, Source::across(Tail(from, size).bytes, Tail(below, size).bytes));
      }
    }
  }
}

template <class Source>
void packStrip(Rows a, int64_t rows, int64_t depth, std::byte* strip) {
  constexpr int64_t kStepBytes = kLanes * Source::Sums::kElementsPerWord * Source::kElementBytes;
  const int64_t rowBytes = depth * Source::kElementBytes;
  for (int64_t row = 0; row < rows; ++row) {
    const std::byte* from = a.data + row * a.pitch;
    std::byte* to = strip + row * kStripPitch;
    int64_t done = 0;
    for (; done + kStepBytes <= rowBytes; done += kStepBytes, to += kVectorBytes) store(to, Source::along(from + done));
    if (done < rowBytes) store(to, Source::along(Tail(from + done, rowBytes - done).bytes));
  }
}

/// `out = in + strip · panel` for one register block.
template <class Sums, int Height, int Width>
void multiplyBlock(const std::byte* strip, const std::byte* panel, int64_t words, Rows in, Rows out) {
  using Word = Sums::Word;
  Vector<Word> sums[Height][Width] = {};

#pragma GCC unroll 4
  for (int64_t k = 0; k < words; ++k) {
    Vector<Word> b[Width];
#pragma GCC unroll 4
    for (int v = 0; v < Width; ++v) b[v] = load<Vector<Word>>(panel + k * kPanelRowBytes + v * kVectorBytes);
#pragma GCC unroll 6
    for (int row = 0; row < Height; ++row) {
      const Vector<Word> a = splat(load<Word>(strip + row * kStripPitch + k * kWordBytes));
#pragma GCC unroll 4
      for (int v = 0; v < Width; ++v) sums[row][v] = Sums::multiplyAdd(sums[row][v], a, b[v]);
    }
  }

#pragma GCC unroll 6
  for (int row = 0; row < Height; ++row) {
#pragma GCC unroll 4
    for (int v = 0; v < Width; ++v) {
      if (in.data != nullptr) sums[row][v] += load<Vector<Word>>(in.data + row * in.pitch + v * kVectorBytes);
      store(out.data + row * out.pitch + v * kVectorBytes, sums[row][v]);
    }
  }
}

using BlockFunction = void (*)(const std::byte*, const std::byte*, int64_t, Rows, Rows);

template <class Sums, int Height = kStripRows, int Width = kPanelVectors>
BlockFunction blockFor(int64_t height, int64_t width) {
  if constexpr (Height > 1) {
    if (height < Height) return blockFor<Sums, Height - 1, Width>(height, width);
  }
  if constexpr (Width > 1) {
    if (width < Width) return blockFor<Sums, Height, Width - 1>(height, width);
  }
  return multiplyBlock<Sums, Height, Width>;
}

Rows offsetBy(Rows rows, int64_t row, int64_t bytes) { return {rows.data + row * rows.pitch + bytes, rows.pitch}; }

void copyRows(Rows from, Rows to, int64_t rows, int64_t bytes) {
  for (int64_t row = 0; row < rows; ++row)
    __builtin_memcpy(to.data + row * to.pitch, from.data + row * from.pitch, bytes);
}

/// A block whose last vector is not whole goes through a buffer, since memory past it is not ours.
template <class Sums>
void multiplyRaggedBlock(const std::byte* strip, const std::byte* panel, int64_t words, Rows in, Rows out, int64_t rows,
                         int64_t columns) {
  alignas(kCacheLine) std::byte bytes[kStripRows * kPanelRowBytes] = {};
  const Rows buffer{bytes, kPanelRowBytes};
  if (in.data != nullptr) copyRows(in, buffer, rows, columns * kWordBytes);
  blockFor<Sums>(rows, ceilDiv(columns, kLanes))(strip, panel, words, buffer, buffer);
  copyRows(buffer, out, rows, columns * kWordBytes);
}

void prefetchRows(Rows from, int64_t rows, int64_t bytes) {
  for (int64_t row = 0; row < rows; ++row) {
    for (int64_t byte = 0; byte < bytes; byte += kCacheLine)
      __builtin_prefetch(from.data + row * from.pitch + byte, 0, 2);
  }
}

/// A strip of A stays in the first-level cache while the panels of B stream past it from the second.
template <class Source>
void multiply(const Pass& pass) {
  using Sums = Source::Sums;
  alignas(kCacheLine) std::byte strip[kStripRows * kStripPitch];
  const int64_t words = ceilDiv(pass.depth, Sums::kElementsPerWord);
  const int64_t rowBytes = pass.depth * Source::kElementBytes;
  const int64_t prefetchBytes =
      ceilDiv(ceilDiv(rowBytes, kCacheLine), ceilDiv(pass.columns, kPanelColumns)) * kCacheLine;

  for (int64_t row = 0; row < pass.rows; row += kStripRows) {
    const int64_t rows = least(kStripRows, pass.rows - row);
    const int64_t nextRows = least(kStripRows, pass.rows - row - rows);
    packStrip<Source>(offsetBy(pass.a, row, 0), rows, pass.depth, strip);

    const std::byte* panel = pass.packedB;
    for (int64_t column = 0, fetched = 0; column < pass.columns; column += kPanelColumns, fetched += prefetchBytes) {
      const int64_t columns = least(kPanelColumns, pass.columns - column);
      const Rows in = pass.in.data == nullptr ? Rows{} : offsetBy(pass.in, row, column * kWordBytes);
      const Rows out = offsetBy(pass.out, row, column * kWordBytes);
      // The next strip arrives a share at a time, behind the arithmetic.
      if (nextRows > 0 && fetched < rowBytes) {
        prefetchRows(offsetBy(pass.a, row + rows, fetched), nextRows, least(prefetchBytes, rowBytes - fetched));
      }
      prefetchRows(out, rows, columns * kWordBytes);
      if (in.data != nullptr && in.data != out.data) prefetchRows(in, rows, columns * kWordBytes);

      if (columns % kLanes == 0) {
        blockFor<Sums>(rows, columns / kLanes)(strip, panel, words, in, out);
      } else {
        multiplyRaggedBlock<Sums>(strip, panel, words, in, out, rows, columns);
      }
      panel += words * kPanelRowBytes;
    }
  }
}

template <class Source>
constexpr ProductPrimitives kProduct{packB<Source>, multiply<Source>, Source::Sums::kElementsPerWord};

ProductPrimitives productOf(Element element) {
  switch (element) {
    case Element::F16:
      return kProduct<FloatSource<2, loadF16>>;
    case Element::Bf16:
      return kProduct<FloatSource<2, loadBf16>>;
    case Element::I8:
      return kProduct<ByteSource<int8_t>>;
    case Element::U8:
      return kProduct<ByteSource<uint8_t>>;
    default:
      return kProduct<FloatSource<4, load<Floats>>>;
  }
}

}  // namespace

#define XETILE_QUOTE(name) #name
#define XETILE_NAME_OF(macro) XETILE_QUOTE(macro)

extern const Primitives kPrimitives{XETILE_NAME_OF(XETILE_INSTRUCTION_SET), kPanelColumns, productOf};

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
