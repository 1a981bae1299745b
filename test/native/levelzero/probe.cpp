// Drives the Level Zero library for test/levelzero/. Each argument is a step, such as `allocate a 64`, and each step
// prints a line of JSON: its result, null, or the error that it threw. A step that needs what an earlier one failed to
// make prints "skipped". `Probe::steps_` lists them.
#include <sys/syscall.h>
#include <unistd.h>

#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <numeric>
#include <thread>
#include <utility>

#include "levelzero/context.h"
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
  std::ostringstream json;
  json << std::boolalpha << R"({"subgroupSizes":)" << list(gpu.subgroupSizes, std::identity{});
#define XETILE_FIELD(name, format) json << ",\"" #name "\":" << format(gpu.name)
  XETILE_FIELD(name, quote);
  XETILE_FIELD(uuid, quote);
  XETILE_FIELD(identity, quote);
  XETILE_FIELD(driverVersion, quote);
  XETILE_FIELD(vendorId, );
  XETILE_FIELD(deviceId, );
  XETILE_FIELD(ipVersion, );
  XETILE_FIELD(isIntegrated, );
  XETILE_FIELD(executionUnits, );
  XETILE_FIELD(hasBlockIo, );
  XETILE_FIELD(hasDpas, );
  XETILE_FIELD(hasF16, );
  XETILE_FIELD(hasF64, );
  XETILE_FIELD(slmBytes, );
  XETILE_FIELD(maxGroupSize, );
  XETILE_FIELD(spirvVersion, );
  XETILE_FIELD(memoryBytes, );
  XETILE_FIELD(maxAllocationBytes, );
#undef XETILE_FIELD
  return json.str() + "}";
}

std::string describe(const Error& error) {
  return concat(R"({"code":)", quote(error.code), R"(,"message":)", quote(error.what()), "}");
}

/// Has the operating system read the byte, which turns a fault into an error code.
bool isReadable(const std::byte* address) {
  int ends[2];
  return pipe(ends) == 0 && syscall(SYS_write, ends[1], address, 1) == 1;
}

spirv::Binary readModule(const std::string& path) {
  spirv::Binary binary{{}, "affine", ""};
  std::ifstream file(path, std::ios::binary);
  for (uint32_t word = 0; file.read(reinterpret_cast<char*>(&word), sizeof word);) binary.words.push_back(word);
  return binary;
}

std::span<uint32_t> wordsOf(const Memory& host) {
  return {reinterpret_cast<uint32_t*>(host.address()), host.size() / sizeof(uint32_t)};
}

struct Skipped {};

class Probe {
 public:
  std::string perform(const std::string& step) {
    words_ = std::istringstream(step);
    result_ = "null";
    try {
      steps_.at(word())();
      return result_;
    } catch (const Error& error) {
      return describe(error);
    } catch (const Skipped&) {
      return quote("skipped");
    }
  }

 private:
  std::string word() {
    std::string text;
    words_ >> text;
    return text;
  }

  /// 0 if the step has no more words.
  size_t number() { return std::stoull("0" + word()); }

  template <class Pointer>
  static Pointer::element_type& made(const Pointer& pointer) {
    if (!pointer) throw Skipped{};
    return *pointer;
  }

  /// Reads a name and a byte offset.
  spirv::PointerArgument place() {
    const std::shared_ptr<Memory>& memory = memories_[word()];
    made(memory);
    return {memory, number()};
  }

  void discover() {
    const std::string root = word();
    const auto& [gpus, problem] =
        root.empty() ? levelzero::discover() : levelzero::Discovery{{}, levelzero::takeInventory(root).problem};
    const auto describeGpu = [](const levelzero::GpuInfo& gpu) { return describe(gpu); };
    result_ = concat(R"({"gpus":)", list(gpus, describeGpu), R"(,"problem":)", quote(problem), "}");
  }

  void peek() {
    const auto context = levelzero::Context::open(levelzero::takeInventory().devices.at(0));
    const auto block = context->leaseDeviceMemory(number());
    result_ = concat(std::boolalpha, R"({"misalignment":)", reinterpret_cast<uintptr_t>(block.get()) % kMemoryAlignment,
                     R"(,"isReadable":)", isReadable(block.get()), "}");
  }

  void allocate(bool isOnHost) {
    std::shared_ptr<Memory>& memory = memories_[word()];
    memory = nullptr;
    memory = isOnHost ? allocateHostMemory(number()) : made(gpu_).allocate(number());
    if (isOnHost) std::iota(wordsOf(*memory).begin(), wordsOf(*memory).end(), number());
  }

  /// The kernel `affine` of test/levelzero/probe.ts.
  void launch(bool isTimed) {
    const spirv::PointerArgument input = place();
    const spirv::PointerArgument output = place();
    const auto depth = static_cast<uint32_t>(number());
    made(kernel_).run({{4, 3, depth == 0 ? 2 : depth},
                       {16, 1, 1},
                       {input, spirv::ScalarArgument{3, 4}, output, spirv::ScalarArgument{uint64_t{7} << 32, 8}},
                       isTimed ? kernelTime_ : nullptr},
                      *cancellation_);
  }

  void zero() {
    const spirv::PointerArgument start = place();
    made(gpu_).zero(start, number(), *cancellation_);
  }

  void print() {
    const auto [memory, offset] = place();
    result_ = list(wordsOf(*memory).subspan(offset / sizeof(uint32_t), number()), std::identity{});
  }

  void compare() {
    const Memory& first = made(memories_[word()]);
    result_ = concat(std::boolalpha, std::ranges::equal(wordsOf(first), wordsOf(made(memories_[word()]))));
  }

  void outlive() {
    const std::weak_ptr<Memory> memory = std::exchange(memories_[word()], nullptr);
    while (!memory.expired()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }

  /// As `process.exit()` does in Node: nothing is destroyed, and a thread goes on calling the driver.
  [[noreturn]] void exitWhileBusy() {
    std::thread([this] {
      while (true) perform("launch x 0 y 0");
    }).detach();
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    std::exit(0);
  }

  std::istringstream words_;
  std::string result_;
  std::map<std::string, std::shared_ptr<Memory>> memories_;
  std::unique_ptr<spirv::Executor> gpu_;
  std::unique_ptr<spirv::LoadedKernel> kernel_;
  std::shared_ptr<std::chrono::nanoseconds> kernelTime_ = std::make_shared<std::chrono::nanoseconds>(0);
  std::unique_ptr<Cancellation> cancellation_ = std::make_unique<Cancellation>();

  /// A PLACE is a memory's name and a byte offset.
  const std::map<std::string, std::function<void()>> steps_{
      // [ROOT]: the GPUs, or why there would be none if ROOT were the root of the file system.
      {"discover", [this] { discover(); }},
      // SIZE: what the host can tell of the address of a block of device memory.
      {"peek", [this] { peek(); }},
      // [INDEX]
      {"open", [this] { gpu_ = levelzero::openGpu(number()); }},
      {"close", [this] { kernel_ = nullptr, gpu_ = nullptr; }},
      // NAME SIZE
      {"allocate", [this] { allocate(false); }},
      // NAME SIZE [FIRST]: host memory whose 32-bit words count up from FIRST.
      {"host", [this] { allocate(true); }},
      // NAME
      {"drop", [this] { memories_.erase(word()); }},
      // NAME: drops it, and waits until no command holds it.
      {"outlive", [this] { outlive(); }},
      // PATH
      {"load", [this] { kernel_ = made(gpu_).load(readModule(word())); }},
      // PLACE PLACE [DEPTH]: from the first to the second, with DEPTH workgroups along z.
      {"launch", [this] { launch(false); }},
      {"time", [this] { launch(true); }},
      // PLACE PLACE SIZE: from the first to the second.
      {"copy", [this] { made(gpu_).copy({place(), place(), number()}, *cancellation_); }},
      // PLACE SIZE
      {"zero", [this] { zero(); }},
      {"finish", [this] { made(gpu_).finish(*cancellation_); }},
      {"poll", [this] { result_ = concat(std::boolalpha, made(gpu_).reach(made(gpu_).submitted(), {})); }},
      // The steps between these two are cancelled if they wait.
      {"cancel", [this] { cancellation_->request(); }},
      {"resume", [this] { cancellation_ = std::make_unique<Cancellation>(); }},
      // The sum over all `time` steps that are done.
      {"nanoseconds", [this] { result_ = concat(kernelTime_->count()); }},
      // PLACE COUNT: words of host memory.
      {"print", [this] { print(); }},
      // NAME NAME: whether two host memories are equal.
      {"compare", [this] { compare(); }},
      {"exit", [this] { exitWhileBusy(); }},
  };
};

}  // namespace
}  // namespace xetile

int main(int argc, char** argv) try {
  xetile::Probe probe;
  for (int step = 1; step < argc; ++step) std::cout << probe.perform(argv[step]) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
