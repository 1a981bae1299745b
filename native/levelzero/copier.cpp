#include "levelzero/copier.h"

#include <algorithm>
#include <cstring>
#include <functional>
#include <utility>

#include "levelzero/memory.h"

namespace xetile::levelzero {
namespace {

/// Small enough that the host stages one piece while the device moves another.
constexpr size_t kPieceBytes = size_t{2} << 20;

std::byte* hostAddress(const spirv::PointerArgument& place) { return place.memory->address() + place.byteOffset; }

bool overlap(std::span<const std::byte> first, std::span<const std::byte> second) {
  const std::less<const std::byte*> isBefore;
  return isBefore(first.data(), second.data() + second.size()) && isBefore(second.data(), first.data() + first.size());
}

spirv::Copy pieceOf(const spirv::Copy& copy, size_t offset) {
  return {{copy.from.memory, copy.from.byteOffset + offset},
          {copy.to.memory, copy.to.byteOffset + offset},
          std::min(kPieceBytes, copy.size - offset)};
}

auto recordCopy(void* to, const void* from, size_t size) {
  return [=](ze::CommandListHandle list, ze::EventHandle /*timestamps*/) {
    loader().zeCommandListAppendMemoryCopy(list, to, from, size, nullptr, 0, nullptr);
  };
}

}  // namespace

void Copier::copy(const spirv::Copy& copy, const Cancellation& cancellation) {
  queue_.throwIfLost();
  if (copy.size == 0) return;
  while (!downloads_.empty() && downloads_.front().ticket <= queue_.reached()) downloads_.pop_front();
  if (copy.from.memory->isOnHost()) return upload(copy, cancellation);
  if (copy.to.memory->isOnHost()) return download(copy, cancellation);
  const auto prepare = [&] {
    return Command{recordCopy(locate(copy.to, context_), locate(copy.from, context_), copy.size),
                   {copy.from.memory, copy.to.memory}};
  };
  queue_.submit(prepare, cancellation);
}

void Copier::zero(const spirv::PointerArgument& start, size_t size, const Cancellation& cancellation) {
  queue_.throwIfLost();
  if (size == 0) return;
  const auto prepare = [&] {
    const auto record = [to = locate(start, context_), size](ze::CommandListHandle list, ze::EventHandle /*unused*/) {
      static constexpr std::byte kZero{0};
      loader().zeCommandListAppendMemoryFill(list, to, &kZero, sizeof kZero, size, nullptr, 0, nullptr);
    };
    return Command{record, {start.memory}};
  };
  queue_.submit(prepare, cancellation);
}

void Copier::upload(const spirv::Copy& copy, const Cancellation& cancellation) {
  // The source is read now, so what earlier commands are to write there must have arrived.
  for (const Download& earlier : downloads_) {
    if (overlap(earlier.destination, {hostAddress(copy.from), copy.size})) queue_.await(earlier.ticket, cancellation);
  }
  for (size_t offset = 0; offset < copy.size; offset += kPieceBytes) {
    queue_.submit([&] { return prepareUpload(pieceOf(copy, offset)); }, cancellation);
  }
}

void Copier::download(const spirv::Copy& copy, const Cancellation& cancellation) {
  const auto isWanted = std::make_shared<bool>(true);
  try {
    for (size_t offset = 0; offset < copy.size; offset += kPieceBytes) {
      queue_.submit([&] { return prepareDownload(pieceOf(copy, offset), isWanted); }, cancellation);
    }
  } catch (...) {
    // The caller may now let go of a borrowed destination, though the first pieces are still on their way.
    *isWanted = false;
    throw;
  }
  downloads_.push_back({queue_.submitted(), {hostAddress(copy.to), copy.size}});
}

Command Copier::prepareUpload(const spirv::Copy& piece) {
  std::byte* const to = locate(piece.to, context_);
  const Context::Lease staging = context_.leaseStagingMemory(piece.size);
  std::memcpy(staging.get(), hostAddress(piece.from), piece.size);
  return {recordCopy(to, staging.get(), piece.size), {staging, piece.to.memory}};
}

Command Copier::prepareDownload(const spirv::Copy& piece, const std::shared_ptr<const bool>& isWanted) {
  const std::byte* const from = locate(piece.from, context_);
  const Context::Lease staging = context_.leaseStagingMemory(piece.size);
  const auto deliver = [staging, to = piece.to, size = piece.size, isWanted] {
    if (*isWanted) std::memcpy(hostAddress(to), staging.get(), size);
  };
  return {recordCopy(staging.get(), from, piece.size), {staging, piece.from.memory}, deliver};
}

}  // namespace xetile::levelzero
