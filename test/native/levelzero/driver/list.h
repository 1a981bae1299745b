#pragma once

#include <vector>

#include "module.h"

namespace xetile::standin {

struct Command {
  enum class Kind : uint8_t { Barrier, Transfer, Launch };

  Kind kind;
  std::vector<Work> steps = {};
  std::string kernelName = {};
};

/// What is made for one queue group of one device.
struct GroupObject : Object {
  GroupObject(ze::ContextHandle owner, ze::DeviceHandle device, uint32_t ordinal);

  std::shared_ptr<Context> context;
  const Gpu& gpu;
};

struct CommandList : GroupObject {
  static constexpr const char* kKind = "command list";
  using GroupObject::GroupObject;

  std::vector<Command> commands;
  bool isClosed = false;
};

}  // namespace xetile::standin
