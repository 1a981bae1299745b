// Holds the emulator's inner loops against plain arithmetic, for the instruction set that XETILE_ISA allows. It needs
// no Node, so that it can run on an emulated processor.
#include <sys/mman.h>
#include <unistd.h>

#include <iostream>
#include <new>

#include "checks.h"
#include "cpu/simd/instruction_set.h"

namespace xetile::test {
namespace {

int passed = 0;
int failed = 0;

size_t pageBytes() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

}  // namespace

void record(bool hasPassed, const std::string& name) {
  if (hasPassed) {
    ++passed;
  } else if (++failed <= 20) {
    std::cout << "wrong: " << name << '\n';
  }
}

Guarded::Guarded(size_t bytes, bool isAtEnd)
    : mappedBytes_((bytes / pageBytes() + 3) * pageBytes()),
      mapping_(static_cast<std::byte*>(mmap(nullptr, mappedBytes_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))),
      data_(isAtEnd ? mapping_ + mappedBytes_ - pageBytes() - bytes : mapping_ + pageBytes()) {
  if (mprotect(mapping_ + pageBytes(), mappedBytes_ - 2 * pageBytes(), PROT_READ | PROT_WRITE) != 0) {
    throw std::bad_alloc();
  }
}

Guarded::~Guarded() { munmap(mapping_, mappedBytes_); }

}  // namespace xetile::test

int main() try {
  using namespace xetile::test;
  checkLanewise();
  checkProducts();
  std::cout << xetile::cpu::simd::instructionSetName() << ": " << passed << " passed, " << failed << " failed\n";
  return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
