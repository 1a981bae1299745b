// Runs one SPIR-V module on the simulator:
//
//   run_spirv MODULE ENTRY BUILD_FLAGS TARGET GROUP_COUNT GROUP_SIZE CANCEL_AFTER_MS ARGUMENT...
//
// TARGET is "NAME SUBGROUP_SIZE HAS_BLOCK_IO HAS_DPAS HAS_F64 HAS_EXTENSIONS SLM_BYTES MAX_GROUP_SIZE", and the two
// extents are "X Y Z". An argument is "scalar SIZE BITS", "foreign" (memory of another device) or "buffer OFFSET FILE",
// whose file is rewritten with what the kernel left there. An error is printed as three lines (code, word, message),
// and the exit status is then 1.
#include <chrono>
#include <filesystem>
#include <fstream>
#include <future>
#include <iostream>
#include <map>
#include <sstream>

#include "sim/simulator.h"

namespace {

using namespace xetile;

template <class... Fields>
void parse(const std::string& text, Fields&... fields) {
  std::istringstream stream(text);
  if (!(stream >> ... >> fields)) throw std::invalid_argument("Could not parse: " + text);
}

void readFile(const std::string& path, void* destination, size_t size) {
  std::ifstream(path, std::ios::binary).read(static_cast<char*>(destination), static_cast<std::streamsize>(size));
}

void writeFile(const std::string& path, const Memory& memory) {
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(memory.address()), static_cast<std::streamsize>(memory.size()));
}

using Buffers = std::map<std::string, std::shared_ptr<Memory>>;

struct ForeignMemory final : Memory {
  ForeignMemory() : Memory(nullptr, 0) {}
  bool isOnHost() const override { return false; }
};

spirv::Argument parseArgument(const std::string& text, spirv::Executor& simulator, Buffers& buffers) {
  if (text == "foreign") return spirv::PointerArgument{std::make_shared<ForeignMemory>(), 0};
  std::string kind;
  uint32_t number = 0;
  std::string rest;
  std::istringstream stream(text);
  std::getline(stream >> kind >> number >> std::ws, rest);
  if (kind == "scalar") return spirv::ScalarArgument{std::stoull(rest), number};
  const std::shared_ptr<Memory> memory = buffers[rest] = simulator.allocate(std::filesystem::file_size(rest));
  readFile(rest, memory->address(), memory->size());
  return spirv::PointerArgument{memory, number};
}

void run(const std::vector<std::string>& args) {
  spirv::Binary binary{std::vector<uint32_t>(std::filesystem::file_size(args.at(0)) / 4), args.at(1), args.at(2)};
  readFile(args[0], binary.words.data(), binary.words.size() * 4);
  Target target;
  parse(args.at(3), target.name, target.subgroupSize, target.hasBlockIo, target.hasDpas, target.hasF64,
        target.hasExtensions, target.slmBytes, target.maxGroupSize);
  spirv::Dispatch dispatch{};
  parse(args.at(4), dispatch.groupCount[0], dispatch.groupCount[1], dispatch.groupCount[2]);
  parse(args.at(5), dispatch.groupSize[0], dispatch.groupSize[1], dispatch.groupSize[2]);
  const std::chrono::milliseconds patience(std::stoul(args.at(6)));

  const auto simulator = sim::createSimulator(target);
  Buffers buffers;
  for (const std::string& text : std::span(args).subspan(7)) {
    dispatch.arguments.push_back(parseArgument(text, *simulator, buffers));
  }
  const auto kernel = simulator->load(binary);
  Cancellation cancellation;
  std::future<void> done = std::async(std::launch::async, [&] { kernel->run(dispatch, cancellation); });
  if (done.wait_for(patience) == std::future_status::timeout) cancellation.request();
  done.get();
  for (const auto& [path, memory] : buffers) writeFile(path, *memory);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    run({argv + 1, argv + argc});
    return 0;
  } catch (const Error& error) {
    std::cout << error.code << '\n';
    if (error.word) std::cout << *error.word;
    std::cout << '\n' << error.what() << '\n';
    return 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
