#pragma once

#include <memory>

#include "spirv/access/cache_control.h"
#include "spirv/facts.h"
#include "spirv/lowered.h"
#include "spirv/report.h"

/// The ways between memory and a subgroup's registers. Each has a file in this folder.
namespace xetile::spirv {

/// One load, store or prefetch of a tile that is not scattered.
struct Access {
  enum class Kind : uint8_t { Load, Store, Prefetch };

  Kind kind;
  const Type& type;
  const Facts& facts;
  const TileValue& tile;
  CacheControl cache{};
  /// The form of the value, and for a load the bits of what lies outside the matrix.
  Form form{};
  uint64_t padding = 0;
};

class Route {
 public:
  Route(Builders builders, const Access& access) : build_(builders), code_(builders.code), access_(access) {}
  virtual ~Route() = default;

  virtual std::string name() const = 0;
  /// What must hold at run time for the route to be right, or 0 if that is known to. It is the same in all lanes.
  virtual Id condition() { return 0; }
  /// In whichever form is the cheapest.
  virtual Fragments load() = 0;
  virtual void store(const Fragments& value) = 0;
  virtual void prefetch() {}

 protected:
  bool loads() const { return access_.kind == Access::Kind::Load; }
  int64_t elementBytes() const { return byteSize(access_.type.element); }
  Id pointerTo(Id pointee) { return code_.pointerType(storageOf(access_.type), pointee); }

  Builders build_;
  CodeBuilder& code_;
  const Access& access_;
};

/// A route, or none, and why nothing faster will do.
struct Offer {
  std::unique_ptr<Route> route;
  std::optional<Obstacle> obstacle{};
};

/// 2D block IO, which handles the matrix's edges itself.
Offer offerBlocks(Builders builders, const Access& access);
/// Unchecked accesses along whichever axis is contiguous, for a tile that lies wholly inside its matrix.
Offer offerLines(Builders builders, const Access& access);
/// For shared local memory that `findPanelLayouts` has laid out in `form`, with so many rows.
std::unique_ptr<Route> routeByPanels(Builders builders, const Access& access, Form form, int64_t rows);
/// Each lane checks and reaches its own elements, which serves any tile.
std::unique_ptr<Route> routeByElements(Builders builders, const Access& access);

}  // namespace xetile::spirv
