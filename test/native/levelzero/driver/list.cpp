// Command lists, and what can be appended to them.
#include "list.h"

#include <algorithm>

#include "events.h"
#include "memory.h"
#include "table.h"

namespace xetile::standin {
namespace {

using ze::Result;

std::shared_ptr<CommandList> lookUpOpen(ze::CommandListHandle handle) {
  auto list = lookUp<CommandList>(handle);
  if (list->isClosed) misuse(Result::ErrorInvalidArgument, "the command list is closed");
  return list;
}

void createList(ze::ContextHandle context, ze::DeviceHandle device, const ze::CommandListDesc* desc,
                ze::CommandListHandle* handle) {
  publish(std::make_shared<CommandList>(context, device, desc->commandQueueGroupOrdinal), handle);
}

void closeList(ze::CommandListHandle handle) { lookUpOpen(handle)->isClosed = true; }

void resetList(ze::CommandListHandle handle) {
  requireIdle<CommandList>(handle, "reset");
  const auto list = lookUp<CommandList>(handle);
  list->commands.clear();
  list->isClosed = false;
}

void appendBarrier(ze::CommandListHandle list, ze::EventHandle, uint32_t, ze::EventHandle*) {
  lookUpOpen(list)->commands.push_back({Command::Kind::Barrier});
}

void appendCopy(ze::CommandListHandle handle, void* to, const void* from, size_t size, ze::EventHandle, uint32_t,
                ze::EventHandle*) {
  const auto list = lookUpOpen(handle);
  const Place destination = findPlace(to, size, *list->context);
  const Place source = findPlace(from, size, *list->context);
  if (source.pointer.memory == destination.pointer.memory &&
      static_cast<size_t>(std::abs(source.bytes() - destination.bytes())) < size) {
    misuse(Result::ErrorInvalidArgument, "the two sides of a copy overlap");
  }
  const Work copy = [=](const Cancellation&) { std::copy_n(source.bytes(), size, destination.bytes()); };
  list->commands.push_back({Command::Kind::Transfer, {copy}});
}

void appendFill(ze::CommandListHandle handle, void* to, const void* pattern, size_t patternSize, size_t size,
                ze::EventHandle, uint32_t, ze::EventHandle*) {
  if (patternSize != 1) throw Refusal{Result::ErrorUnsupportedSize};
  const auto list = lookUpOpen(handle);
  const Work fill = [place = findPlace(to, size, *list->context), size,
                     value = *static_cast<const std::byte*>(pattern)](const Cancellation&) {
    std::fill_n(place.bytes(), size, value);
  };
  list->commands.push_back({Command::Kind::Transfer, {fill}});
}

void appendLaunch(ze::CommandListHandle handle, ze::KernelHandle kernel, const ze::GroupCount* groups,
                  ze::EventHandle signal, uint32_t, ze::EventHandle*) {
  const auto list = lookUpOpen(handle);
  const Launch launch = prepareLaunch(kernel, *groups, *list->context, list->gpu);
  Command command{Command::Kind::Launch, {launch.run}, launch.kernelName};
  if (signal != nullptr) command.steps.push_back(prepareTimestamps(signal, *groups, list->gpu));
  list->commands.push_back(std::move(command));
}

}  // namespace

GroupObject::GroupObject(ze::ContextHandle owner, ze::DeviceHandle device, uint32_t ordinal)
    : context(lookUpUsable(owner)), gpu(gpuOf(device)) {
  if (ordinal != kComputeOrdinal) misuse(Result::ErrorInvalidArgument, "queue group ", ordinal, " runs no kernels");
}

XETILE_TABLE(zeGetCommandList) {
  XETILE_SLOT(0, CommandListCreate, createList);
  XETILE_SLOT(2, CommandListDestroy, (destroy<CommandList, ze::CommandListHandle>));
  XETILE_SLOT(3, CommandListClose, closeList);
  XETILE_SLOT(4, CommandListReset, resetList);
  XETILE_SLOT(6, CommandListAppendBarrier, appendBarrier);
  XETILE_SLOT(8, CommandListAppendMemoryCopy, appendCopy);
  XETILE_SLOT(9, CommandListAppendMemoryFill, appendFill);
  XETILE_SLOT(22, CommandListAppendLaunchKernel, appendLaunch);
}

}  // namespace xetile::standin
