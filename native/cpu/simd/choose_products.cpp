#include <array>

#include "cpu/simd/instruction_set.h"
#include "cpu/simd/products.h"

namespace xetile::cpu::simd {

// clang-format off
namespace baseline { ProductPrimitives productsOf(Element element); }
namespace avx2 { ProductPrimitives productsOf(Element element); }
namespace avx2_vnni { PanelProduct byteProduct(bool isSigned); }
namespace avx512 { ProductPrimitives productsOf(Element element); }
namespace avx512_vnni { PanelProduct byteProduct(bool isSigned); }
namespace avx512_bf16 { bool roundsBf16AsSpecified(); PanelProduct bf16Product(); }
// clang-format on

namespace {

ProductPrimitives chooseProducts(Element element) {
#ifdef __x86_64__
  if (instructionSet() != InstructionSet::Baseline) {
    const bool isWide = instructionSet() == InstructionSet::Avx512;
    ProductPrimitives products = isWide ? avx512::productsOf(element) : avx2::productsOf(element);
    if (extensions().hasVnni && (element == Element::I8 || element == Element::U8)) {
      products.panels = (isWide ? avx512_vnni::byteProduct : avx2_vnni::byteProduct)(element == Element::I8);
    }
    if (extensions().hasBf16 && element == Element::Bf16 && avx512_bf16::roundsBf16AsSpecified()) {
      products.panels = avx512_bf16::bf16Product();
    }
    return products;
  }
#endif
  return baseline::productsOf(element);
}

}  // namespace

const ProductPrimitives& productsOf(Element element) {
  static const auto chosen = [] {
    std::array<ProductPrimitives, std::size(kElements)> all{};
    for (size_t n = 0; n < all.size(); ++n) all[n] = chooseProducts(static_cast<Element>(n));
    return all;
  }();
  return chosen[static_cast<size_t>(element)];
}

}  // namespace xetile::cpu::simd
