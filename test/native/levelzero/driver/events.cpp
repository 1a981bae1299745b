// Events, which here serve only to carry kernels' timestamps.
#include "events.h"

#include <optional>

#include "table.h"

namespace xetile::standin {
namespace {

using ze::Result;

constexpr uint64_t kTicksPerWorkgroup = kTicksPerSecond / 100'000;

struct EventPool : Object {
  static constexpr const char* kKind = "event pool";

  std::shared_ptr<Context> context;
  uint32_t count = 0;
};

struct Event : Object {
  static constexpr const char* kKind = "event";

  std::shared_ptr<EventPool> pool;
  /// Set when it is signalled.
  std::optional<ze::KernelTimestampData> timestamps;
};

void createPool(ze::ContextHandle context, const ze::EventPoolDesc* desc, uint32_t, ze::DeviceHandle*,
                ze::EventPoolHandle* handle) {
  if (desc->flags != maskOf(ze::EventPoolFlag::HostVisible, ze::EventPoolFlag::KernelTimestamp)) {
    misuse(Result::ErrorInvalidArgument, "the host cannot read timestamps from this event pool");
  }
  const auto pool = std::make_shared<EventPool>();
  pool->context = lookUpUsable(context);
  pool->count = desc->count;
  publish(pool, handle);
}

void createEvent(ze::EventPoolHandle pool, const ze::EventDesc* desc, ze::EventHandle* handle) {
  const auto event = std::make_shared<Event>();
  event->pool = lookUp<EventPool>(pool);
  if (desc->index >= event->pool->count) misuse(Result::ErrorInvalidArgument, "the event lies outside its pool");
  publish(event, handle);
}

void resetEvent(ze::EventHandle handle) {
  requireIdle<Event>(handle, "reset");
  lookUp<Event>(handle)->timestamps.reset();
}

void queryTimestamps(ze::EventHandle handle, ze::KernelTimestampResult* result) {
  const auto timestamps = lookUp<Event>(handle)->timestamps;
  if (!timestamps) throw Refusal{Result::NotReady};
  *result = {*timestamps, *timestamps};
}

}  // namespace

Work prepareTimestamps(ze::EventHandle handle, const ze::GroupCount& groups, const Gpu& gpu) {
  const auto event = lookUp<Event>(handle);
  if (event->timestamps) misuse(Result::ErrorInvalidArgument, "the event was not reset");
  const uint64_t last = UINT64_MAX >> (64 - gpu.pose->timestampBits);
  const uint64_t ticks = kTicksPerWorkgroup * groups.groupCountX * groups.groupCountY * groups.groupCountZ;
  return [event, timestamps = ze::KernelTimestampData{last, (last + ticks) & last}](const Cancellation&) {
    const std::scoped_lock lock(driverMutex());
    event->timestamps = timestamps;
  };
}

XETILE_TABLE(zeGetEventPool) {
  XETILE_SLOT(0, EventPoolCreate, createPool);
  XETILE_SLOT(1, EventPoolDestroy, (destroy<EventPool, ze::EventPoolHandle>));
}

XETILE_TABLE(zeGetEvent) {
  XETILE_SLOT(0, EventCreate, createEvent);
  XETILE_SLOT(1, EventDestroy, (destroy<Event, ze::EventHandle>));
  XETILE_SLOT(5, EventHostReset, resetEvent);
  XETILE_SLOT(6, EventQueryKernelTimestamp, queryTimestamps);
}

}  // namespace xetile::standin
