#pragma once

#include <napi.h>

#include <list>
#include <memory>

#include "support/memory.h"

namespace xetile::binding {

/// The memory of one device that JavaScript holds. The garbage collector is told its size.
///
/// Node runs finalizers only from the event loop, so code that allocates without yielding would get nothing back. Now
/// and then, allocating therefore looks for the handles that have been collected.
class Allocations : public std::enable_shared_from_this<Allocations> {
 public:
  explicit Allocations(napi_env env) : env_(env) {}

  /// The handle owns the memory, until it is released or collected.
  Napi::Value hold(std::shared_ptr<Memory> memory);

  /// Frees all memory that JavaScript can no longer reach. It is slow.
  void collectGarbage();

  /// Throws once the handle has been released.
  static const std::shared_ptr<Memory>& memoryOf(Napi::Value handle);
  static void release(Napi::Value handle);

 private:
  struct Entry {
    std::shared_ptr<Allocations> owner;
    std::shared_ptr<Memory> memory;
    /// Weak. Deleting it calls off the finalizer.
    napi_ref handle = nullptr;
    std::list<Entry>::iterator place = {};
  };

  void sweepIfDue();
  void sweep();
  void report(int64_t change) const;
  void drop(Entry& entry);
  static void erase(Entry& entry);

  napi_env env_;
  std::list<Entry> entries_;
  size_t bytes_ = 0;
  /// What was left after the last sweep.
  size_t sweptEntries_ = 0;
  size_t sweptBytes_ = 0;
};

}  // namespace xetile::binding
