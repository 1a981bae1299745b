#include "cpu/gemm.h"

#include <unistd.h>

#include "cpu/scratch.h"
#include "cpu/simd/primitives.h"

namespace xetile::cpu {
namespace {

/// Rows of A that are rearranged at a time when they are not contiguous: whole cache lines and whole strips.
constexpr int64_t kGatheredRows = 96;

int64_t ceilDiv(int64_t count, int64_t size) { return (count + size - 1) / size; }

/// The size of the fewest pieces, all near to equal and multiples of `unit`, that are no larger than `largest`.
int64_t evenPiece(int64_t total, int64_t largest, int64_t unit) {
  return ceilDiv(ceilDiv(total, ceilDiv(total, largest)), unit) * unit;
}

/// A packed block of B takes up to this much, leaving the rest of the second-level cache to A and the sums.
int64_t packedBlockBytes() {
  int64_t cache = 0;
#ifdef _SC_LEVEL2_CACHE_SIZE
  cache = sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
  return std::clamp<int64_t>(cache > 0 ? cache * 3 / 4 : 384 << 10, 192 << 10, 1 << 20);
}

simd::Rows rowsOf(const Matrix& matrix) { return {matrix.data, matrix.rowStride * byteSize(matrix.element)}; }

simd::Rows contiguousRowsOf(const Matrix& matrix, Scratch& scratch) {
  if (matrix.hasContiguousRows()) return rowsOf(matrix);
  std::byte* data = scratch.reserve(matrix.rows * matrix.columns * byteSize(matrix.element));
  const Matrix gathered = Matrix::dense(data, matrix.element, {matrix.rows, matrix.columns});
  copyMatrix(matrix, gathered);
  return rowsOf(gathered);
}

template <class Visit>
void forEachPiece(int64_t total, int64_t piece, const Visit& visit) {
  for (int64_t begin = 0; begin < total; begin += piece) visit(Interval{begin, std::min(begin + piece, total)});
}

}  // namespace

void Sums::passThrough() const {
  if (startsAtZero) return fillMatrix(finished, 0);
  if (partial.data != finished.data) copyMatrix(partial, finished);
}

void gemm(const Matrix& a, const Matrix& b, const Sums& sums, const Cancellation& cancellation) {
  if (sums.finished.isEmpty()) return;
  if (a.isEmpty()) return sums.passThrough();

  static const int64_t blockBytes = packedBlockBytes();
  thread_local Scratch packedScratch;
  thread_local Scratch gatherScratch;
  const int64_t panel = simd::primitives().panelColumns;
  const simd::ProductPrimitives product = simd::primitives().productOf(a.element);
  const int64_t passDepth = evenPiece(a.columns, simd::kPassDepth * product.elementsPerWord, 32);
  const int64_t columnBytes = passDepth / product.elementsPerWord * simd::kWordBytes;
  const int64_t blockColumns = evenPiece(b.columns, blockBytes / columnBytes / panel * panel, panel);
  std::byte* packed = packedScratch.reserve(blockColumns * columnBytes);

  const auto pack = [&](const Matrix& block) {
    const int64_t packedColumnBytes = ceilDiv(block.rows, product.elementsPerWord) * simd::kWordBytes;
    forEachPiece(block.columns, block.hasContiguousRows() ? block.columns : panel, [&](Interval columns) {
      product.packB(contiguousRowsOf(block.slice({0, block.rows}, columns), gatherScratch), block.rows, columns.size(),
                    packed + columns.begin * packedColumnBytes);
    });
  };

  forEachPiece(b.columns, blockColumns, [&](Interval columns) {
    forEachPiece(a.columns, passDepth, [&](Interval depth) {
      cancellation.check();
      pack(b.slice(depth, columns));
      forEachPiece(a.rows, a.hasContiguousRows() ? a.rows : kGatheredRows, [&](Interval rows) {
        const Sums block = sums.slice(rows, columns);
        product.multiply({.a = contiguousRowsOf(a.slice(rows, depth), gatherScratch),
                          .packedB = packed,
                          .in = depth.begin == 0 && sums.startsAtZero ? simd::Rows{} : rowsOf(block.partial),
                          .out = rowsOf(depth.end == a.columns ? block.finished : block.partial),
                          .rows = rows.size(),
                          .columns = columns.size(),
                          .depth = depth.size()});
      });
    });
  });
}

}  // namespace xetile::cpu
