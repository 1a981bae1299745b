#pragma once

#include "spirv/access/route.h"

/// Accesses in which each lane checks and reaches its own elements.
namespace xetile::spirv {

/// Where one element of each lane lies. If it is outside, the pointer leads to another that is inside.
struct Place {
  Id isInside;
  Id pointer;
};

struct Places {
  /// Whether there is any element for a pointer to lead to.
  Id areReadable;
  std::function<Place(int64_t row, LaneColumns columns)> at;
};

Places placesOf(Builders builders, const Type& type, const TileValue& tile);
/// `mask` may be null.
Places placesOf(Builders builders, const Type& type, const ScatteredValue& tile, const Fragments* mask);

Fragments loadElements(Builders builders, const Type& tile, Form form, const Places& places, uint64_t padding,
                       CacheControl cache);
void storeElements(Builders builders, const Fragments& value, const Places& places, CacheControl cache);

}  // namespace xetile::spirv
