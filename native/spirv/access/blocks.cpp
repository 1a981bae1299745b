// 2D block loads, stores and prefetches, in the largest shapes that cl_intel_subgroup_2d_block_io guarantees.
#include "spirv/access/block_surface.h"
#include "spirv/access/runs.h"

namespace xetile::spirv {
namespace {

constexpr const char* kExtension = "SPV_INTEL_2d_block_io";
/// Block IO exists only at this sub-group size.
constexpr int64_t kBlockLanes = 16;
constexpr int64_t kMostRows = 32;
/// The blocks of one instruction span at most this much of a row.
constexpr int64_t kMostRowBytes = 64;

/// Private memory for the fragments of one instruction. Read at constant indices, it stays in registers.
class Staging {
 public:
  Staging(Builders builders, const Fragments& like, int64_t count)
      : code_(builders.code),
        type_(builders.fragments.fragmentType(like.element, like.form)),
        array_(code_.variable(code_.module().arrayType(type_, count))),
        unit_(code_.intType(word(8 * like.form.parts * byteSize(like.element)))) {}

  Id pointer(int64_t index) {
    return code_.op(spv::Op::InBoundsAccessChain, code_.pointerType(spv::StorageClass::Function, type_),
                    {array_, code_.i32(index)});
  }
  Id start() { return code_.bitcast(array_, code_.pointerType(spv::StorageClass::Function, unit_)); }
  Id read(int64_t index) { return code_.perform(spv::Op::Load, type_, {pointer(index)}); }

 private:
  CodeBuilder& code_;
  Id type_;
  Id array_;
  Id unit_;
};

class BlockRoute final : public Route {
 public:
  BlockRoute(Builders builders, const Access& access) : Route(builders, access), surface_(code_, access) {}

  std::optional<Obstacle> obstacle() const {
    if (surface_.obstacle() || access_.kind != Access::Kind::Store) return surface_.obstacle();
    if (surface_.isTransposed()) return Obstacle{"there is no transposing block store", "Store to a row-major matrix"};
    const int64_t width = access_.type.matrix().columns;
    if (width % kBlockLanes == 0) return std::nullopt;
    return Obstacle{concat("the tile is ", width, " wide; block stores need a multiple of 16"), "Widen the tile"};
  }

  std::string name() const override {
    if (!loads()) return access_.kind == Access::Kind::Store ? "2D block stores" : "2D block prefetches";
    if (surface_.isTransposed()) return "transposing 2D block loads";
    return access_.form.packing == Packing::Rows ? "2D block loads with the VNNI transform" : "2D block loads";
  }

  Id condition() override { return surface_.condition(); }

  Fragments load() override {
    const Fragments loaded = surface_.isTransposed() ? loadTransposed() : loadAsItLies();
    return access_.padding == 0 ? loaded : padded(loaded);
  }

  void store(const Fragments& value) override {
    const Fragments blocks =
        value.form.packing == Packing::Rows ? build_.fragments.convert(value, build_.fragments.plain(8)) : value;
    const auto [height, width] = blocks.form.extents;
    for (int64_t row = 0; row < blocks.down(); ++row) {
      for (int64_t column = 0; column < blocks.across(); ++column) {
        Staging staging(build_, blocks, 1);
        code_.effect(spv::Op::Store, {staging.pointer(0), blocks.at(row, column)});
        emit(spv::Op::Subgroup2DBlockStoreINTEL, {elementBytes(), width, height, 1},
             join({{staging.start()}, surface_.operands(row * height, column * width, elementBytes())}));
      }
    }
  }

  void prefetch() override {
    const int64_t bytes = elementBytes();
    const int64_t width = bytes == 1 ? 2 * kBlockLanes : kBlockLanes;
    Extents extents = access_.type.matrix();
    if (surface_.isTransposed()) std::swap(extents.rows, extents.columns);
    cover(extents.rows, kMostRows, [&](int64_t top, int64_t height) {
      cover((extents.columns + width - 1) / width, kMostRowBytes / bytes / width, [&](int64_t left, int64_t count) {
        emit(spv::Op::Subgroup2DBlockPrefetchINTEL, {bytes, width, height, count},
             surface_.operands(top, left * width, bytes));
      });
    });
  }

 private:
  struct BlockShape {
    int64_t unitBytes;
    int64_t width;
    int64_t height;
    int64_t count;
  };

  void emit(spv::Op instruction, BlockShape shape, const Words& operands) {
    code_.require(spv::Capability::Subgroup2DBlockIOINTEL, kExtension);
    code_.effect(
        instruction,
        join({{code_.i32(shape.unitBytes), code_.i32(shape.width), code_.i32(shape.height), code_.i32(shape.count)},
              operands}));
  }

  Fragments loadAsItLies() {
    const int64_t bytes = elementBytes();
    Form form = access_.form;
    // A plain load of bytes is 32 wide.
    if (bytes == 1 && form.packing == Packing::None)
      form = build_.fragments.packedColumns(access_.type.element, form.extents.rows);
    const bool transforms = form.packing == Packing::Rows;
    if (transforms) code_.require(spv::Capability::Subgroup2DBlockTransformINTEL);

    Fragments result = Fragments::blank(access_.type.element, access_.type.matrix(), form);
    const int64_t height = form.extents.rows;
    const int64_t width = form.extents.columns;
    cover(result.down(), kMostRows / height, [&](int64_t top, int64_t down) {
      cover(result.across(), kMostRowBytes / bytes / width, [&](int64_t left, int64_t across) {
        Staging staging(build_, result, down * across);
        emit(transforms ? spv::Op::Subgroup2DBlockLoadTransformINTEL : spv::Op::Subgroup2DBlockLoadINTEL,
             {bytes, width, down * height, across},
             join({surface_.operands(top * height, left * width, bytes), {staging.start()}}));
        for (int64_t n = 0; n < down * across; ++n) result.at(top + n % down, left + n / down) = staging.read(n);
      });
    });
    return result;
  }

  /// Only 32-bit units can be transposed, which leaves narrower elements packed as DPAS wants B.
  Fragments loadTransposed() {
    code_.require(spv::Capability::Subgroup2DBlockTransposeINTEL);
    const Form form = build_.fragments.packedRows(access_.type.element);
    Fragments result = Fragments::blank(access_.type.element, access_.type.matrix(), form);
    for (int64_t row = 0; row < result.down(); ++row) {
      for (int64_t column = 0; column < result.across(); ++column) {
        Staging staging(build_, result, 1);
        emit(spv::Op::Subgroup2DBlockLoadTransposeINTEL, {4, form.components(), kBlockLanes, 1},
             join({surface_.operands(column * kBlockLanes, row * form.extents.rows, 4), {staging.start()}}));
        result.at(row, column) = staging.read(0);
      }
    }
    return result;
  }

  /// The hardware pads only with zeros, so a tile that crosses an edge is mended afterwards.
  Fragments padded(const Fragments& loaded) {
    const Surface& surface = access_.tile.surface;
    const auto remaining = [&](Id size, Index offset) {
      return code_.binary(spv::Op::ISub, size, wide(code_, offset));
    };
    const Id rows = remaining(surface.rows, access_.tile.row);
    const Id columns = remaining(surface.columns, access_.tile.column);
    const auto isBefore = [&](Id position, Id end) { return code_.test(spv::Op::SLessThan, position, end); };
    const Id padding = code_.constant(build_.fragments.elementType(loaded.element), access_.padding);

    Fragments result = build_.fragments.convert(loaded, access_.form);
    const auto mended = [&](int64_t row, LaneColumns lanes) {
      const Id isInside =
          code_.both(isBefore(code_.i64(row), rows), isBefore(build_.fragments.columnsOf(lanes), columns));
      return code_.select(isInside, build_.fragments.elementAt(result, row, lanes), padding);
    };
    const Id isWhole = code_.both(isBefore(code_.i64(result.extents.rows - 1), rows),
                                  isBefore(code_.i64(result.extents.columns - 1), columns));
    result.ids = code_.branch(
        isWhole, [&] { return result.ids; },
        [&] { return build_.fragments.assemble(result.element, result.extents, result.form, mended).ids; });
    return result;
  }

  BlockSurface surface_;
};

}  // namespace

Offer offerBlocks(Builders builders, const Access& access) {
  if (!builders.target.hasBlockIo || access.type.inSlm) return {};
  if (byteSize(access.type.element) > 4)
    return {nullptr, Obstacle{"block IO moves elements of at most 4 bytes", "Use a narrower type"}};
  auto route = std::make_unique<BlockRoute>(builders, access);
  if (std::optional<Obstacle> obstacle = route->obstacle()) return {nullptr, std::move(obstacle)};
  return {std::move(route)};
}

}  // namespace xetile::spirv
