#pragma once

#include <map>

#include "spirv/facts.h"
#include "spirv/fragments.h"

namespace xetile::spirv {

/// Shared local memory that only aligned tiles see has no layout that a program could observe. Such a matrix is kept
/// as panels of one fragment's width, packed as its loads want it, so that a fragment is one run: no bank conflict,
/// and no repacking by the many subgroups that read what one wrote.
///
/// Gives the form of each such allocation, by its value.
std::map<ValueId, Form> findPanelLayouts(const Program& program, const std::vector<Facts>& facts,
                                         const FragmentBuilder& fragments);

}  // namespace xetile::spirv
