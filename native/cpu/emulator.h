#pragma once

#include "cpu/plan.h"

namespace xetile::cpu {

/// Runs a validated launch on the thread pool, a workgroup at a time, and blocks until it is done.
void runPlan(const Plan& plan, const Launch& launch, const Cancellation& cancellation);

}  // namespace xetile::cpu
