// Takes every path of a product, for every type and layout, on matrices that lie against unreadable pages.
#include <bit>
#include <cmath>
#include <cstring>
#include <functional>
#include <random>
#include <vector>

#include "checks.h"
#include "cpu/gemm.h"

namespace xetile::test {
namespace {

using cpu::Interval;
using cpu::Matrix;

enum class Order : uint8_t { Rows, Columns, Strided };

struct Case {
  Element element;
  int64_t m;
  int64_t n;
  int64_t k;
  Order orderOfA = Order::Rows;
  Order orderOfB = Order::Rows;
  /// Its bits choose the gaps between lines, the guarded end, and whether there are sums to add to.
  unsigned variant = 0;

  bool isInteger() const { return element == Element::I8 || element == Element::U8; }
  bool startsAtZero() const { return (variant & 4U) == 0; }
  std::string name(const char* what) const {
    return concat(what, ' ', infoOf(element).name, ' ', m, 'x', n, 'x', k, " orders ", static_cast<int>(orderOfA),
                  static_cast<int>(orderOfB), " variant ", variant);
  }
};

using Numbers = std::function<double()>;

/// Of a number that the element holds exactly.
uint32_t bitsOf(double number, Element element) {
  if (!infoOf(element).isFloat) return static_cast<uint32_t>(static_cast<int64_t>(number));
  const auto bits = std::bit_cast<uint32_t>(static_cast<float>(number));
  if (element == Element::Bf16) return bits >> 16;
  if (element != Element::F16) return bits;
  return number == 0 ? 0 : (bits >> 16 & 0x8000) | ((bits & 0x7fffffff) - 0x38000000) >> 13;
}

class Operand {
 public:
  Operand(Element element, Extents extents, Order order, unsigned variant, const Numbers& next)
      : matrix(layoutOf(element, extents, order, (variant & 1U) != 0 ? 3 : 0)),
        bytes(((extents.rows - 1) * matrix.rowStride + (extents.columns - 1) * matrix.columnStride + 1) *
              byteSize(element)),
        memory_(bytes, (variant & 2U) == 0) {
    matrix.data = memory_.data();
    // A NaN in every float type, so that a gap which is multiplied shows.
    std::memset(matrix.data, 0xff, bytes);
    for (int64_t row = 0; row < matrix.rows; ++row) {
      for (int64_t column = 0; column < matrix.columns; ++column) {
        const uint32_t bits = bitsOf(values.emplace_back(next()), element);
        std::memcpy(matrix.at(row, column), &bits, byteSize(element));
      }
    }
  }

  bool hasBytesOf(const Operand& other) const { return std::memcmp(matrix.data, other.matrix.data, bytes) == 0; }

  Matrix matrix;
  int64_t bytes;
  /// Row by row.
  std::vector<double> values;

 private:
  static Matrix layoutOf(Element element, Extents extents, Order order, int64_t gap) {
    const auto [rows, columns] = extents;
    if (order == Order::Columns) return {nullptr, element, rows, columns, 1, rows + gap};
    const int64_t step = order == Order::Rows ? 1 : 2;
    return {nullptr, element, rows, columns, columns * step + gap, step};
  }

  Guarded memory_;
};

class Trial {
 public:
  Trial(const Case& given, const Numbers& ofA, const Numbers& ofB)
      : case_(given),
        a_(given.element, {given.m, given.k}, given.orderOfA, given.variant, ofA),
        b_(given.element, {given.k, given.n}, given.orderOfB, given.variant, ofB) {}

  /// `seen` gives what the product should take a number for.
  bool isExact(const std::function<double(double)>& seen = std::identity()) const {
    std::vector<double> b(b_.values.size());
    std::ranges::transform(b_.values, b.begin(), seen);
    std::vector<double> totals(case_.m * case_.n, case_.startsAtZero() ? 0 : kStart);
    for (int64_t row = 0; row < case_.m; ++row) {
      for (int64_t k = 0; k < case_.k; ++k) {
        const double a = seen(a_.values[row * case_.k + k]);
        for (int64_t n = 0; n < case_.n; ++n) totals[row * case_.n + n] += a * b[k * case_.n + n];
      }
    }
    const Operand actual = sumsOf([] { return 7; });
    multiply({case_.m, case_.n}, actual);
    return actual.hasBytesOf(sumsOf([&, next = totals.begin()]() mutable { return *next++; }));
  }

  bool isTheSameInTiles(Extents tile) const {
    const Operand whole = sumsOf([] { return 7; });
    const Operand tiled = sumsOf([] { return 8; });
    multiply({case_.m, case_.n}, whole);
    multiply(tile, tiled);
    return tiled.hasBytesOf(whole);
  }

 private:
  static constexpr double kStart = 5;

  Operand sumsOf(const Numbers& next) const {
    return {case_.isInteger() ? Element::I32 : Element::F32, {case_.m, case_.n}, Order::Rows, case_.variant, next};
  }

  void multiply(Extents tile, const Operand& result) const {
    const Operand partial = sumsOf([] { return kStart; });
    const cpu::Allocation tensors[] = {{a_.matrix.data, a_.bytes, 0}, {b_.matrix.data, b_.bytes, 0}};
    const cpu::StableMemory stable(tensors, {false, false});
    const Cancellation cancellation;
    for (int64_t row = 0; row < case_.m; row += tile.rows) {
      for (int64_t column = 0; column < case_.n; column += tile.columns) {
        const Interval rows{row, std::min(row + tile.rows, case_.m)};
        const Interval columns{column, std::min(column + tile.columns, case_.n)};
        cpu::gemm(a_.matrix.slice(rows, {0, case_.k}), b_.matrix.slice({0, case_.k}, columns),
                  cpu::Sums{partial.matrix, case_.startsAtZero(), result.matrix}.slice(rows, columns),
                  {{case_.m, case_.n}, stable, cancellation});
      }
    }
  }

  Case case_;
  Operand a_;
  Operand b_;
};

Numbers integersFrom(int least, int greatest, double unit = 1) {
  return [=, engine = std::minstd_rand(least + 1000)]() mutable {
    return unit * (least + static_cast<int>(engine() % (greatest - least + 1)));
  };
}

/// Eight significant bits at many scales, whose sums round differently in each order.
Numbers fractions() {
  return [significand = integersFrom(-255, 255), scale = integersFrom(-12, 0)] {
    return std::ldexp(significand(), static_cast<int>(scale()));
  };
}

Numbers exactNumbersOf(Element element, int spread) {
  if (element == Element::I8) return integersFrom(-128, 127);
  return element == Element::U8 ? integersFrom(0, 255) : integersFrom(-spread, spread);
}

struct Sizes {
  int64_t m;
  int64_t n;
  int64_t k;
};

std::vector<Sizes> sizesOfEveryPath() {
  // Several passes, blocks, groups and runs of columns.
  std::vector<Sizes> sizes{{3, 9, 4200},  {1, 150, 61},   {5, 270, 1100}, {13, 67, 530}, {2, 4200, 19},
                           {20, 90, 800}, {35, 20, 1600}, {18, 800, 400}, {110, 33, 50}, {270, 20, 17},
                           {70, 3, 90},   {70, 11, 37},   {33, 144, 512}};
  // Every height and width of a register block, and every tail of a vector and of a word.
  for (int64_t n = 1; n <= 68; ++n) sizes.push_back({1 + n % 19, n, 1 + n * 7 % 71});
  for (int64_t m = 1; m <= 18; ++m) sizes.push_back({m, 256 + m * 5, m * 3});
  for (int64_t m = 17; m <= 22; ++m) {
    for (const int64_t n : {4, 8, 12, 16, 32, 48, 64}) sizes.push_back({m, n, 8});
  }
  return sizes;
}

constexpr Element kMultipliable[] = {Element::F32,  Element::Tf32, Element::F16,
                                     Element::Bf16, Element::I8,   Element::U8};
constexpr std::pair<Order, Order> kOrders[] = {{Order::Rows, Order::Rows},       {Order::Rows, Order::Columns},
                                               {Order::Columns, Order::Rows},    {Order::Columns, Order::Columns},
                                               {Order::Strided, Order::Columns}, {Order::Rows, Order::Strided},
                                               {Order::Strided, Order::Rows}};

void checkExactness() {
  unsigned variant = 0;
  for (const Element element : kMultipliable) {
    for (const auto [m, n, k] : sizesOfEveryPath()) {
      for (const auto& [orderOfA, orderOfB] : kOrders) {
        const Case given{element, m, n, k, orderOfA, orderOfB, variant++ % 8};
        record(Trial(given, exactNumbersOf(element, 9), exactNumbersOf(element, 7)).isExact(), given.name("exact"));
      }
    }
  }
}

/// Later tiles also take their panels from the cache.
void checkTiles() {
  for (const Element element : {Element::F32, Element::Bf16, Element::I8}) {
    for (const auto [m, n, k] : {Sizes{6, 300, 700}, {11, 290, 600}, {24, 130, 450}, {70, 3, 100}, {70, 300, 400}}) {
      for (const auto& [orderOfA, orderOfB] : kOrders) {
        const Case given{element, m, n, k, orderOfA, orderOfB, 4};
        const Numbers numbers = given.isInteger() ? exactNumbersOf(element, 0) : fractions();
        record(Trial(given, numbers, numbers).isTheSameInTiles({5, 72}), given.name("tiles"));
      }
    }
  }
}

void checkSpecialNumbers() {
  for (const auto [m, n, k] : {Sizes{2, 70, 35}, {40, 70, 35}}) {
    for (const auto& [orderOfA, orderOfB] : kOrders) {
      Case given{Element::Bf16, m, n, k, orderOfA, orderOfB};
      const Numbers subnormal = integersFrom(-7, 7, 0x1p-133);
      const Numbers large = integersFrom(-5, 5, 0x1p100);
      record(Trial(given, subnormal, large).isExact(), given.name("subnormal a"));
      record(Trial(given, large, subnormal).isExact(), given.name("subnormal b"));
      record(Trial(given, integersFrom(1, 7, 0x1p-70), integersFrom(1, 5, 0x1p-70)).isExact(), given.name("tiny sums"));

      // tf32 holds only the even integers from 2048 to 4096.
      given.element = Element::Tf32;
      const auto rounded = [](double number) { return number < 2048 ? number : 2 * std::nearbyint(number / 2); };
      record(Trial(given, integersFrom(2040, 2060), integersFrom(0, 5)).isExact(rounded), given.name("rounded a"));
      record(Trial(given, integersFrom(0, 5), integersFrom(2040, 2060)).isExact(rounded), given.name("rounded b"));
    }
  }
}

}  // namespace

void checkProducts() {
  checkExactness();
  checkTiles();
  checkSpecialNumbers();
}

}  // namespace xetile::test
