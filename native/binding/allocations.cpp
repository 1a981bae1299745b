#include "binding/allocations.h"

#include <algorithm>

#include "binding/values.h"

namespace xetile::binding {
namespace {

constexpr size_t kEntriesBetweenSweeps = 256;
constexpr size_t kBytesBetweenSweeps = size_t{4} << 20;

}  // namespace

Napi::Value Allocations::hold(std::shared_ptr<Memory> memory) {
  const size_t size = memory->size();
  sweepIfDue();
  Entry& entry = entries_.emplace_front(Entry{shared_from_this(), std::move(memory)});
  entry.place = entries_.begin();
  bytes_ += size;
  report(static_cast<int64_t>(size));
  try {
    const Napi::Value handle = Handle<Entry>::borrow(env_, entry);
    const auto finalize = [](auto /*env*/, void* data, void* /*hint*/) { erase(*static_cast<Entry*>(data)); };
    if (napi_add_finalizer(env_, handle, &entry, finalize, nullptr, &entry.handle) != napi_ok)
      throw Napi::Error::New(env_);
    return handle;
  } catch (...) {
    erase(entry);
    throw;
  }
}

const std::shared_ptr<Memory>& Allocations::memoryOf(Napi::Value handle) {
  const Entry& entry = Handle<Entry>::unwrap(handle);
  if (!entry.memory) fail(code::kInvalidArgument, "The addon was passed memory that has been released.");
  return entry.memory;
}

void Allocations::release(Napi::Value handle) {
  Entry& entry = Handle<Entry>::unwrap(handle);
  entry.owner->drop(entry);
}

void Allocations::collectGarbage() {
  // Node-API cannot ask for a collection, but V8 makes one at once when it is told of a vast amount.
  constexpr int64_t kVast = int64_t{1} << 44;
  report(kVast);
  report(-kVast);
  sweep();
}

void Allocations::sweepIfDue() {
  // A sweep visits every entry, so there is one each time that they have grown by a part.
  sweptEntries_ = std::min(sweptEntries_, entries_.size());
  sweptBytes_ = std::min(sweptBytes_, bytes_);
  if (entries_.size() > sweptEntries_ + sweptEntries_ / 4 + kEntriesBetweenSweeps ||
      bytes_ > sweptBytes_ + sweptBytes_ / 8 + kBytesBetweenSweeps) {
    sweep();
  }
}

void Allocations::sweep() {
  const Napi::HandleScope scope(env_);
  for (auto next = entries_.begin(); next != entries_.end();) {
    Entry& entry = *next++;
    napi_value handle = nullptr;
    if (napi_get_reference_value(env_, entry.handle, &handle) == napi_ok && handle == nullptr) erase(entry);
  }
  sweptEntries_ = entries_.size();
  sweptBytes_ = bytes_;
}

void Allocations::report(int64_t change) const {
  int64_t total = 0;
  napi_adjust_external_memory(env_, change, &total);
}

void Allocations::drop(Entry& entry) {
  if (!entry.memory) return;
  bytes_ -= entry.memory->size();
  report(-static_cast<int64_t>(entry.memory->size()));
  entry.memory.reset();
}

void Allocations::erase(Entry& entry) {
  // The entry may be the last owner.
  const std::shared_ptr<Allocations> owner = entry.owner;
  owner->drop(entry);
  if (entry.handle != nullptr) napi_delete_reference(owner->env_, entry.handle);
  owner->entries_.erase(entry.place);
}

}  // namespace xetile::binding
