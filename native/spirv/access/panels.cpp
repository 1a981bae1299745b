#include "spirv/access/panels.h"

#include <numeric>

#include "program/uses.h"
#include "spirv/access/route.h"
#include "spirv/access/runs.h"

namespace xetile::spirv {
namespace {

int64_t rowsPerComponent(Form form) { return form.packing == Packing::Rows ? form.parts : 1; }

bool isAlignedInside(Range offset, int64_t extent, int64_t size, int64_t unit) {
  return offset.least >= 0 && offset.greatest <= size - extent && offset.isMultipleOf(unit) && extent % unit == 0 &&
         size % unit == 0;
}

class PanelRoute final : public Route {
 public:
  PanelRoute(Builders builders, const Access& access, Form form, int64_t rows)
      : Route(builders, access),
        form_(form),
        parts_(rowsPerComponent(form)),
        panelUnits_(rows / parts_ * builders.lanes.count()),
        unit_(builders.fragments.componentType(access.type.element, form)),
        runs_(builders, spv::StorageClass::Workgroup, unit_, builders.lanes.count() * code_.bitsOf(unit_) / 8,
              !loads()) {
    form_.extents.rows = std::gcd(access.type.matrix().rows, kLongestRun * parts_);
  }

  std::string name() const override {
    return concat("shared local memory in fragment order, by ",
                  runs_.areBlocks() ? "sub-group block messages" : "lanes");
  }

  Fragments load() override {
    Fragments value = Fragments::blank(access_.type.element, access_.type.matrix(), form_);
    for (int64_t column = 0; column < value.across(); ++column) {
      for (int64_t row = 0; row < value.down(); ++row)
        value.at(row, column) = code_.construct(runs_.read(start(row, column), form_.components()));
    }
    return value;
  }

  void store(const Fragments& given) override {
    const Fragments value = build_.fragments.convert(given, form_);
    for (int64_t column = 0; column < value.across(); ++column) {
      for (int64_t row = 0; row < value.down(); ++row) {
        Words units;
        for (int64_t n = 0; n < form_.components(); ++n) units.push_back(code_.extract(value.at(row, column), n));
        runs_.write(start(row, column), units);
      }
    }
  }

 private:
  Id start(int64_t row, int64_t column) {
    const int64_t lanes = build_.lanes.count();
    const auto scaled = [&](Index index, int64_t unit, int64_t units) {
      if (index.range.isExact()) return code_.i32(index.range.least / unit * units);
      return code_.times(code_.binary(spv::Op::UDiv, code_.resize(index.id, code_.intType(32)), code_.i32(unit)),
                         code_.i32(units));
    };
    const Id offset = code_.add(scaled(access_.tile.column, form_.extents.columns, panelUnits_),
                                scaled(access_.tile.row, parts_, lanes));
    const Id corner = code_.advance(code_.bitcast(access_.tile.surface.base, pointerTo(unit_)), offset);
    return code_.advance(corner, code_.i32(column * panelUnits_ + row * form_.components() * lanes));
  }

  Form form_;
  int64_t parts_;
  int64_t panelUnits_;
  Id unit_;
  Runs runs_;
};

}  // namespace

std::unique_ptr<Route> routeByPanels(Builders builders, const Access& access, Form form, int64_t rows) {
  return std::make_unique<PanelRoute>(builders, access, form, rows);
}

std::map<ValueId, Form> findPanelLayouts(const Program& program, const std::vector<Facts>& facts,
                                         const FragmentBuilder& fragments) {
  // By the memref under them.
  std::map<ValueId, std::vector<std::pair<const Op*, ValueId>>> accesses;
  bool isAnyUntraced = false;
  forEachOp(program.body, [&](const Op& op) {
    if (op.code != Opcode::LoadTile && op.code != Opcode::StoreTile && op.code != Opcode::AtomicRmw) return;
    const ValueId tile = op.operand(op.code == Opcode::LoadTile ? 0 : 1);
    if (!program.typeOf(tile).inSlm || program.typeOf(tile).isScattered) return;
    if (facts[tile].origin == nullptr) {
      isAnyUntraced = true;
    } else {
      accesses[facts[tile].origin->operand(0)].emplace_back(&op, tile);
    }
  });
  if (isAnyUntraced || accesses.empty()) return {};

  const Uses uses(program);
  const auto makesWindow = [&](const Uses::Use& use) {
    return use.op != nullptr && use.op->code == Opcode::InitTile && !program.typeOf(use.op->result()).isScattered;
  };
  std::map<ValueId, Form> layouts;
  for (const auto& [memref, all] : accesses) {
    const Shape& sizes = program.typeOf(memref).shape;
    const auto load = std::ranges::find(all, Opcode::LoadTile, [](const auto& access) { return access.first->code; });
    if (uses.definer(memref) == nullptr || uses.definer(memref)->code != Opcode::MemrefAlloc || sizes.size() != 2 ||
        load == all.end() || !std::ranges::all_of(uses.of(memref), makesWindow)) {
      continue;
    }
    const Form form = fragments.formOf(program.typeOf(load->second));
    const auto suits = [&](const std::pair<const Op*, ValueId>& access) {
      const Facts& known = facts[access.second];
      const Extents extents = program.typeOf(access.second).matrix();
      return access.first->code != Opcode::AtomicRmw && known.origin->operands[2].empty() &&
             isAlignedInside(known.row, extents.rows, sizes[0], rowsPerComponent(form)) &&
             isAlignedInside(known.column, extents.columns, sizes[1], form.extents.columns);
    };
    if (std::ranges::all_of(all, suits)) layouts.emplace(memref, form);
  }
  return layouts;
}

}  // namespace xetile::spirv
