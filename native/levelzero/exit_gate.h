#pragma once

/// Our threads may still be at work when the process exits, and the loader and its drivers then take themselves apart.
/// This keeps the two apart.
namespace xetile::levelzero {

/// A stay in the driver, for which the exit waits a moment. Once the exit has begun, only those that are nested in an
/// earlier one are admitted.
class DriverVisit {
 public:
  DriverVisit() noexcept;
  DriverVisit(const DriverVisit&) = delete;
  DriverVisit& operator=(const DriverVisit&) = delete;
  ~DriverVisit();

  bool isAdmitted() const { return isAdmitted_; }

 private:
  bool isAdmitted_;
};

/// Exit handlers run last first, so call this after the drivers have started and registered theirs.
void closeDriversAtExit();

bool isExiting();

}  // namespace xetile::levelzero
