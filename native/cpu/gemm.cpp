#include "cpu/gemm.h"

#include "cpu/caches.h"
#include "cpu/panel_cache.h"
#include "cpu/scratch.h"
#include "cpu/simd/products.h"
#include "support/thread_pool.h"

namespace xetile::cpu {
namespace {

/// With no more rows of A than these, packing B costs more than it saves.
constexpr int64_t kFewRows = 16;
/// Up to here, a B with contiguous columns is better taken as the strips of the transposed product.
constexpr int64_t kMostTransposedRows = 32;
/// A tile with more rows spends too little on packing B to gain from avoiding that.
constexpr int64_t kMostRowsThatFeelPacking = 256;
/// The depth of a panel. It does not follow the first cache, whose size differs among the cores of some processors, for
/// the sums would then differ from run to run.
constexpr int64_t kPanelWords = 384;
/// Whole strips, and whole vectors to transpose.
constexpr int64_t kRowsInPlace = 48;
/// Rows of A that are copied at a time when it has no contiguous axis.
constexpr int64_t kGatheredRows = 96;

int64_t ceilDiv(int64_t count, int64_t size) { return (count + size - 1) / size; }

/// The size of the fewest pieces, all near to equal and multiples of `unit`, that are no larger than `largest`.
int64_t evenPiece(int64_t total, int64_t largest, int64_t unit) {
  return ceilDiv(total <= largest ? total : ceilDiv(total, ceilDiv(total, largest)), unit) * unit;
}

Interval pieceAt(int64_t begin, int64_t piece, int64_t total) { return {begin, std::min(begin + piece, total)}; }

template <class Visit>
void forEachPiece(int64_t total, int64_t piece, const Visit& visit) {
  for (int64_t begin = 0; begin < total; begin += piece) visit(pieceAt(begin, piece, total));
}

/// A block of B takes three quarters of the second cache, and leaves the rest to A and the sums.
int64_t blockBytes() { return std::clamp<int64_t>(caches().second * 3 / 4, 192 << 10, 1 << 20); }

simd::Rows rowsOf(const Matrix& matrix) { return {matrix.data, matrix.rowStride * byteSize(matrix.element)}; }

bool isByColumns(const Matrix& matrix) { return matrix.columnStride != 1 && matrix.rowStride == 1; }
bool hasLines(const Matrix& matrix) { return matrix.columnStride == 1 || matrix.rowStride == 1; }

/// A matrix with no contiguous axis is copied.
simd::Factor factorOf(const Matrix& matrix, Scratch& scratch) {
  if (isByColumns(matrix)) return {rowsOf(matrix.transposed()), true};
  if (matrix.hasContiguousRows()) return {rowsOf(matrix), false};
  std::byte* data = scratch.reserve(matrix.rows * matrix.columns * byteSize(matrix.element));
  const Matrix gathered = Matrix::dense(data, matrix.element, {matrix.rows, matrix.columns});
  copyMatrix(matrix, gathered);
  return {rowsOf(gathered), false};
}

/// What a thread keeps from one product to the next.
struct Workspace {
  Scratch pass;
  Scratch panels;
  Scratch gatheredA;
  Scratch gatheredB;
  Scratch transposedSums;
  /// Half of this thread's share of the last cache.
  PanelCache cache{
      std::clamp<int64_t>(caches().third / 2 / static_cast<int64_t>(ThreadPool::shared().size()), 2 << 20, 4 << 20)};
};

class Product {
 public:
  Product(const Matrix& a, const Matrix& b, const Sums& sums, const Setting& setting, Workspace& workspace)
      : a_(a), b_(b), sums_(sums), setting_(setting), workspace_(workspace), primitives_(simd::productsOf(a.element)) {}

  void run() const {
    const auto [rows, columns] = setting_.whole;
    if (isByColumns(b_) && rows <= simd::kMostDotRows) return byDots();
    // Short rows of f32 are as good as panels.
    const bool isNarrow = columns < 64 || (b_.element == Element::F32 && b_.rowStride <= 256 && rows > 2);
    if (b_.columnStride == 1 && rows <= kFewRows && !isNarrow) return bySweeps();
    byPanels();
  }

 private:
  simd::Pass passOver(Interval rows, Interval depth, Interval columns) const {
    setting_.cancellation.check();
    const Sums sums = sums_.slice(rows, columns);
    return {.a = factorOf(a_.slice(rows, depth), workspace_.gatheredA),
            .in = depth.begin == 0 && sums.startsAtZero ? simd::Rows{} : rowsOf(sums.partial),
            .out = rowsOf(depth.end == a_.columns ? sums.finished : sums.partial),
            .rows = rows.size(),
            .columns = columns.size(),
            .depth = depth.size(),
            .scratch = workspace_.pass.reserve(simd::kPassScratchBytes)};
  }

  /// With few rows of A, reading B is most of the work, so it is read once and in the order in which it lies.
  void byDots() const {
    forEachPiece(a_.columns, evenPiece(a_.columns, simd::kDotPassWords, 64), [&](Interval depth) {
      primitives_.inPlace.dots(passOver({0, a_.rows}, depth, {0, b_.columns}),
                               rowsOf(b_.slice(depth, {0, b_.columns}).transposed()));
    });
  }

  void bySweeps() const {
    // Each row of a group is a stream to prefetch, and each group a visit to the sums, which costs by their rows.
    const int64_t group = setting_.whole.rows <= 6 ? simd::kLeastGroup : 12;
    forEachPiece(b_.columns, evenPiece(b_.columns, simd::kMostSweptSums / kFewRows, 64), [&](Interval columns) {
      forEachPiece(a_.columns, simd::kPassWords / group * group, [&](Interval depth) {
        primitives_.inPlace.sweep(passOver({0, a_.rows}, depth, columns), rowsOf(b_.slice(depth, columns)), group);
      });
    });
  }

  void byPanels() const {
    if (a_.columns <= kPanelWords && isAsGoodAsPacked(b_)) return inPlace({0, a_.columns}, {0, b_.columns});
    const simd::PanelProduct& product = primitives_.panels;
    const int64_t passDepth = evenPiece(a_.columns, kPanelWords * product.elementsPerWord, 32);
    const int64_t columnBytes = passDepth / product.elementsPerWord * simd::kWordBytes;
    const int64_t widest = blockBytes() / columnBytes / product.columns * product.columns;
    const int64_t blockColumns = evenPiece(b_.columns, widest, product.columns);

    forEachPiece(b_.columns, blockColumns, [&](Interval columns) {
      forEachPiece(a_.columns, passDepth, [&](Interval depth) {
        const Matrix block = b_.slice(depth, columns);
        if (isAsGoodAsPacked(block)) return inPlace(depth, columns);
        const std::byte* panels = panelsOf(block, blockColumns * (columnBytes + simd::kWordBytes));
        forEachPiece(a_.rows, hasLines(a_) ? a_.rows : kGatheredRows,
                     [&](Interval rows) { product.multiply(passOver(rows, depth, columns), panels); });
      });
    });
  }

  void inPlace(Interval depth, Interval columns) const {
    forEachPiece(a_.rows, a_.rows <= simd::kMostSweptRows ? a_.rows : kRowsInPlace, [&](Interval rows) {
      primitives_.inPlace.sweep(passOver(rows, depth, columns), rowsOf(b_.slice(depth, columns)), depth.size());
    });
  }

  /// It is words already, and lies as close together as panels would.
  bool isAsGoodAsPacked(const Matrix& block) const {
    if (block.element != Element::F32 || block.columnStride != 1 || block.rowStride < 0) return false;
    // Loads that straddle cache lines soon cost more than a copy.
    const auto [first, pitch] = rowsOf(block);
    const bool isAligned = (reinterpret_cast<uintptr_t>(first) | pitch) % simd::kCacheLine == 0;
    return a_.rows <= (isAligned ? kMostRowsThatFeelPacking : 2 * kFewRows) &&
           saturatingProduct(pitch, block.rows) <= blockBytes();
  }

  const std::byte* panelsOf(const Matrix& block, int64_t bytes) const {
    const bool servesOtherTiles =
        setting_.whole.rows > a_.rows && a_.rows <= kMostRowsThatFeelPacking && setting_.stable.holds(block);
    const auto kept =
        servesOtherTiles ? workspace_.cache.placeOf(block, bytes, setting_.stable.launch()) : std::nullopt;
    const auto [panels, isPacked] = kept ? *kept : PanelCache::Place{workspace_.panels.reserve(bytes), false};
    if (!isPacked) primitives_.panels.pack(factorOf(block, workspace_.gatheredB), block.rows, block.columns, panels);
    return panels;
  }

  const Matrix& a_;
  const Matrix& b_;
  const Sums& sums_;
  const Setting& setting_;
  Workspace& workspace_;
  const simd::ProductPrimitives& primitives_;
};

/// Whether Bᵀ·Aᵀ is the quicker way to the same sums.
bool isBetterTransposed(const Matrix& a, const Matrix& b, Extents whole) {
  if (whole.columns >= whole.rows) {
    return isByColumns(b) && whole.rows > simd::kMostDotRows && whole.rows <= kMostTransposedRows &&
           whole.columns > 2 * whole.rows;
  }
  // With few columns, these become dot products and sweeps.
  if (a.columnStride == 1) return whole.columns <= 4 && a.columns >= 32;
  return isByColumns(a) && whole.columns <= kFewRows && whole.rows >= 64;
}

}  // namespace

void Sums::passThrough() const {
  if (finished.isEmpty()) return;
  if (startsAtZero) return fillMatrix(finished, 0);
  if (partial.data != finished.data) copyMatrix(partial, finished);
}

void gemm(const Matrix& a, const Matrix& b, const Sums& sums, const Setting& setting) {
  if (sums.finished.isEmpty()) return;
  if (a.isEmpty()) return sums.passThrough();
  thread_local Workspace workspace;
  if (!isBetterTransposed(a, b, setting.whole)) return Product(a, b, sums, setting, workspace).run();

  const Matrix turned = Matrix::dense(workspace.transposedSums.reserve(a.rows * b.columns * simd::kWordBytes),
                                      sums.finished.element, {b.columns, a.rows});
  if (!sums.startsAtZero) copyMatrix(sums.partial.transposed(), turned);
  const Setting turnedSetting{{setting.whole.columns, setting.whole.rows}, setting.stable, setting.cancellation};
  Product(b.transposed(), a.transposed(), {turned, sums.startsAtZero, turned}, turnedSetting, workspace).run();
  copyMatrix(turned.transposed(), sums.finished);
}

}  // namespace xetile::cpu
