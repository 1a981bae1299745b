#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "objects.h"

namespace xetile::standin {

/// Counts a call, and does its work unless the settings ask for it to fail.
ze::Result answer(const std::string& call, const std::function<void()>& work);

/// Makes a Level Zero function of one that returns nothing and throws a Refusal.
template <auto Implementation>
struct EntryPoint;

template <class... Parameters, void (*Implementation)(Parameters...)>
struct EntryPoint<Implementation> {
  static inline const char* name = nullptr;

  static ze::Result call(Parameters... arguments) {
    return answer(name, [&] { Implementation(arguments...); });
  }
};

/// One of the tables of function pointers that ze_ddi.h lays out, which the loader asks a driver to fill.
using Table = void**;

template <class Signature, auto Implementation>
void install(Table table, size_t slot, const char* name) {
  Signature* const function = &EntryPoint<Implementation>::call;
  EntryPoint<Implementation>::name = name;
  table[slot] = reinterpret_cast<void*>(function);
}

}  // namespace xetile::standin

/// Begins the function through which the loader gets a table. Its body sees `table` and `loaderVersion`.
#define XETILE_TABLE(getter)                                                                                        \
  static void getter##Body(uint32_t loaderVersion, Table table);                                                    \
  extern "C" [[gnu::visibility("default")]] ze::Result getter##ProcAddrTable(uint32_t loaderVersion, Table table) { \
    getter##Body(loaderVersion, table);                                                                             \
    return ze::Result::Success;                                                                                     \
  }                                                                                                                 \
  static void getter##Body([[maybe_unused]] uint32_t loaderVersion, [[maybe_unused]] Table table)

#define XETILE_SLOT(slot, name, implementation) install<ze::name, implementation>(table, slot, "ze" #name)
