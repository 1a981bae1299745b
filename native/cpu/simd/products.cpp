#include "cpu/simd/products.h"

#include "cpu/simd/in_place_product.h"
#include "cpu/simd/panel_product.h"

namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET {

template <class Source, class Format = Source::Format>
constexpr ProductPrimitives kProducts{
    {packPanels<Source>, multiplyPanels<Source, PlainBlocks<Format>>, kPanelColumns, Format::kElementsPerWord},
    {sweep<Source>, dots<Source>}};

ProductPrimitives productsOf(Element element) {
  switch (element) {
    case Element::F16:
      return kProducts<FloatSource<2, loadF16>>;
    case Element::Bf16:
      return kProducts<FloatSource<2, loadBf16>>;
    case Element::Tf32:
      return kProducts<FloatSource<4, loadTf32>>;
    case Element::I8:
      return kProducts<ByteSource<int8_t>>;
    case Element::U8:
      return kProducts<ByteSource<uint8_t>>;
    default:
      return kProducts<FloatSource<4, load<Floats>, true>>;
  }
}

}  // namespace xetile::cpu::simd::XETILE_INSTRUCTION_SET
