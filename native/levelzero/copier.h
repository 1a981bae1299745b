#pragma once

#include <deque>
#include <span>

#include "levelzero/queue.h"

namespace xetile::levelzero {

/// Moves bytes to, from and within a device. The host's side passes through staging memory, a piece at a time, so that
/// a device that has been given up can never write to memory that has gone to another use.
class Copier {
 public:
  explicit Copier(Queue& queue) : queue_(queue), context_(*queue.context()) {}

  void copy(const spirv::Copy& copy, const Cancellation& cancellation);
  void zero(const spirv::PointerArgument& start, size_t size, const Cancellation& cancellation);

 private:
  struct Download {
    spirv::Ticket ticket;
    std::span<const std::byte> destination;
  };

  Command prepareUpload(const spirv::Copy& piece);
  Command prepareDownload(const spirv::Copy& piece, const std::shared_ptr<const bool>& isWanted);
  void upload(const spirv::Copy& copy, const Cancellation& cancellation);
  void download(const spirv::Copy& copy, const Cancellation& cancellation);

  Queue& queue_;
  Context& context_;
  /// In the order of their tickets. The first few may have arrived.
  std::deque<Download> downloads_;
};

}  // namespace xetile::levelzero
