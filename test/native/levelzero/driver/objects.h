#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "levelzero/functions.h"
#include "support/error.h"

namespace xetile::standin {

/// Held during every call into the driver, and by its threads when they touch an object.
std::mutex& driverMutex();

/// Writes a line to standard error, where the tests expect none.
void report(const std::string& message);

/// Thrown to end a call with this result.
struct Refusal {
  ze::Result result;
};

/// Reports what the specification forbids. A real driver might crash here, or give wrong values.
template <class... Parts>
[[noreturn]] void misuse(ze::Result result, const Parts&... parts) {
  report(concat(parts...));
  throw Refusal{result};
}

/// What a handle stands for. An object holds on to those that must outlive it, so a second owner means "in use".
struct Object {
  virtual ~Object() = default;
};

struct Entry {
  const char* kind;
  std::shared_ptr<Object> object;
};

/// Every object that has been created and not destroyed, by its handle.
std::map<const void*, Entry>& liveObjects();

template <class Kind, class Handle>
void publish(std::shared_ptr<Kind> object, Handle* handle) {
  *handle = reinterpret_cast<Handle>(object.get());
  liveObjects()[*handle] = {Kind::kKind, std::move(object)};
}

template <class Kind>
std::shared_ptr<Kind> lookUp(const void* handle) {
  const auto found = liveObjects().find(handle);
  auto object = found != liveObjects().end() ? std::dynamic_pointer_cast<Kind>(found->second.object) : nullptr;
  if (!object) misuse(ze::Result::ErrorInvalidArgument, "not a live ", Kind::kKind);
  return object;
}

template <class Kind>
void requireIdle(const void* handle, const char* action) {
  const std::weak_ptr<Kind> object = lookUp<Kind>(handle);
  if (object.use_count() > 1)
    misuse(ze::Result::ErrorInvalidArgument, "cannot ", action, " this ", Kind::kKind, ": it is in use");
}

template <class Kind, class Handle>
void destroy(Handle handle) {
  requireIdle<Kind>(handle, "destroy");
  liveObjects().erase(handle);
}

}  // namespace xetile::standin
