// Drives the Level Zero library for test/levelzero/, and prints what happened as JSON.
//
//   discover [ROOT]        the GPUs, or why there are none if ROOT were the root of the file system
//   allocate SIZE [GPU]    one allocation
//   run MODULE [TWIST]     the kernel `affine` of test/levelzero/probe.ts, with one of the twists of `run` below
#include <unistd.h>

#include <chrono>
#include <fstream>
#include <future>
#include <iostream>
#include <numeric>
#include <thread>

#include "levelzero/discovery.h"
#include "levelzero/gpu.h"

namespace xetile {
namespace {

std::string quote(const std::string& text) {
  std::string quoted = "\"";
  for (const unsigned char character : text) {
    const bool isPlain = character >= ' ' && character != '"' && character != '\\';
    quoted += isPlain ? concat(character) : concat("\\u00", std::hex, character >> 4, character & 15);
  }
  return quoted + '"';
}

template <class Items, class Format>
std::string list(const Items& items, const Format& format) {
  std::string text;
  for (const auto& item : items) text += concat(text.empty() ? "" : ",", format(item));
  return concat("[", text, "]");
}

std::string describe(const levelzero::GpuInfo& gpu) {
  return concat(std::boolalpha, R"({"name":)", quote(gpu.name), R"(,"vendorId":)", gpu.vendorId, R"(,"deviceId":)",
                gpu.deviceId, R"(,"ipVersion":)", gpu.ipVersion, R"(,"driverVersion":)", quote(gpu.driverVersion),
                R"(,"minSubgroupSize":)", gpu.subgroupSizes.front(), R"(,"hasBlockIo":)", gpu.hasBlockIo,
                R"(,"hasDpas":)", gpu.hasDpas, R"(,"maxAllocationBytes":)", gpu.maxAllocationBytes, "}");
}

std::string discover(const std::string& root) {
  if (!root.empty()) return concat(R"({"problem":)", quote(levelzero::takeInventory(root).problem), "}");
  const auto& [gpus, problem] = levelzero::discover();
  return concat(R"({"gpus":)", list(gpus, describe), R"(,"problem":)", quote(problem), "}");
}

/// Has the operating system read the byte, which turns a fault into an error code.
bool isReadable(const std::byte* address) {
  int ends[2];
  return pipe(ends) == 0 && write(ends[1], address, 1) == 1;
}

std::string allocate(size_t size, size_t gpu) {
  const auto memory = levelzero::openGpu(gpu)->allocate(size);
  memory->write(size, {});
  return concat(std::boolalpha, R"({"size":)", memory->size(), R"(,"misalignment":)",
                reinterpret_cast<uintptr_t>(memory->address()) % kMemoryAlignment, R"(,"isOnHost":)",
                memory->isOnHost(), R"(,"isReadable":)", isReadable(memory->address()), "}");
}

spirv::Binary readModule(const std::string& path) {
  spirv::Binary binary{{}, "affine", ""};
  std::ifstream file(path, std::ios::binary);
  for (uint32_t word = 0; file.read(reinterpret_cast<char*>(&word), sizeof word);) binary.words.push_back(word);
  return binary;
}

void runAndCancel(spirv::LoadedKernel& kernel, const spirv::Dispatch& dispatch) {
  Cancellation cancellation;
  const auto timer = std::async(std::launch::async, [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    cancellation.request();
  });
  kernel.run(dispatch, cancellation);
  timer.wait();
}

size_t outputOffset(const std::string& twist, size_t usual, size_t size) {
  if (twist == "empty-view") return size;
  return twist == "misaligned" ? sizeof(uint32_t) : usual;
}

/// Three twists cancel the kernel: `abandon` then drops everything, `linger` does so three seconds later, and `resume`
/// drops all but the output and reads that. `host-memory` passes memory that is not the GPU's, and `empty-view` and
/// `misaligned` move the output.
std::string run(const std::string& path, const std::string& twist) {
  constexpr size_t kMargin = 16;
  std::vector<uint32_t> values(kMargin + size_t{4} * 3 * 2 * 16);
  std::iota(values.begin(), values.end(), 0);
  const auto bytes = std::as_writable_bytes(std::span(values));
  const size_t marginBytes = kMargin * sizeof(uint32_t);

  std::shared_ptr<Memory> output;
  bool wasCancelled = false;
  {
    const auto gpu = levelzero::openGpu(0);
    const auto kernel = gpu->load(readModule(path));
    const auto input = twist == "host-memory" ? allocateHostMemory(bytes.size()) : gpu->allocate(bytes.size());
    output = gpu->allocate(bytes.size());
    input->write(0, bytes.first(marginBytes));
    input->write(marginBytes, bytes.subspan(marginBytes));

    const spirv::Dispatch dispatch{
        .groupCount = {4, 3, 2},
        .groupSize = {16, 1, 1},
        .arguments = {spirv::PointerArgument{input, 4}, spirv::ScalarArgument{3, 4},
                      spirv::PointerArgument{output, outputOffset(twist, marginBytes, bytes.size())},
                      spirv::ScalarArgument{uint64_t{7} << 32, 8}},
    };
    try {
      const bool cancels = twist == "abandon" || twist == "linger" || twist == "resume";
      cancels ? runAndCancel(*kernel, dispatch) : kernel->run(dispatch, {});
    } catch (const Error& error) {
      wasCancelled = std::string_view(error.code) == code::kCancelled;
      if (twist == "linger") std::this_thread::sleep_for(std::chrono::seconds(3));
      if (twist != "resume") throw;
    }
  }
  output->read(marginBytes, bytes.subspan(marginBytes));
  return concat(std::boolalpha, R"({"wasCancelled":)", wasCancelled, R"(,"values":)",
                list(std::span(values).subspan(kMargin), std::identity{}), "}");
}

std::string perform(const std::string& command, const std::string& first, const std::string& second) {
  try {
    if (command == "discover") return discover(first);
    if (command == "allocate") return allocate(std::stoull(first), second.empty() ? 0 : std::stoull(second));
    if (command == "run") return run(first, second);
    throw std::invalid_argument("There is no command " + command);
  } catch (const Error& error) {
    return concat(R"({"code":)", quote(error.code), R"(,"message":)", quote(error.what()), "}");
  }
}

}  // namespace
}  // namespace xetile

int main(int argc, char** argv) try {
  const auto argument = [&](int index) { return index < argc ? argv[index] : ""; };
  std::cout << xetile::perform(argument(1), argument(2), argument(3)) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
