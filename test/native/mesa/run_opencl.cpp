// A plain OpenCL host, which shares no code with the project. It runs one SPIR-V module for each line of its input:
//
//   "MODULE" "ENTRY" "BUILD_FLAGS" GROUP_COUNT GROUP_SIZE ARGUMENT...
//
// The two extents are X Y Z. An argument is `scalar "FILE"`, or `buffer "FILE" OFFSET`, whose file is rewritten with
// what the kernel left there. Each line is answered with one: "ok", or what went wrong.
#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <map>
#include <memory>
#include <sstream>
#include <vector>

namespace {

constexpr uint64_t kDeviceTypeCpu = 2;
constexpr uint32_t kProgramBuildLog = 0x1183;

using Handle = void*;

/// Every argument must have the very type that the OpenCL specification gives it, with any pointer for a pointer.
template <class Result, class... Arguments>
Result invoke(const char* name, Arguments... arguments) {
  static void* const library = dlopen("libOpenCL.so.1", RTLD_NOW);
  void* function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr) throw std::runtime_error(std::string("libOpenCL.so.1 does not provide ") + name);
  return reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...);
}

void check(const char* name, int32_t status) {
  if (status != 0) throw std::runtime_error(name + (" gave " + std::to_string(status)));
}

template <class... Arguments>
void call(const char* name, Arguments... arguments) {
  check(name, invoke<int32_t>(name, arguments...));
}

template <class... Arguments>
std::shared_ptr<void> create(const char* name, const char* release, Arguments... arguments) {
  int32_t status = 0;
  Handle handle = invoke<Handle>(name, arguments..., &status);
  check(name, status);
  return {handle, [release](Handle released) { invoke<int32_t>(release, released); }};
}

/// A file's bytes, aligned as a tensor's are. Even an empty one has some room.
class Contents {
 public:
  explicit Contents(const std::string& path)
      : size_(std::filesystem::file_size(path)), lines_(size_ / sizeof(Line) + 1) {
    std::ifstream(path, std::ios::binary).read(data(), static_cast<std::streamsize>(size_));
  }

  char* data() { return reinterpret_cast<char*>(lines_.data()); }
  size_t size() const { return size_; }
  void save(const std::string& path) {
    std::ofstream(path, std::ios::binary).write(data(), static_cast<std::streamsize>(size_));
  }

 private:
  struct alignas(64) Line : std::array<char, 64> {};

  size_t size_;
  std::vector<Line> lines_;
};

class Host {
 public:
  Host() {
    Handle platform = nullptr;
    call("clGetPlatformIDs", 1U, &platform, nullptr);
    call("clGetDeviceIDs", platform, kDeviceTypeCpu, 1U, &device_, nullptr);
    context_ = create("clCreateContext", "clReleaseContext", nullptr, 1U, &device_, nullptr, nullptr);
    queue_ = create("clCreateCommandQueueWithProperties", "clReleaseCommandQueue", context_.get(), device_, nullptr);
  }

  void run(std::istream& line) const {
    std::string module;
    std::string entryPoint;
    std::string flags;
    std::array<size_t, 3> items{};
    std::array<size_t, 3> groupSize{};
    line >> std::quoted(module) >> std::quoted(entryPoint) >> std::quoted(flags);
    line >> items[0] >> items[1] >> items[2] >> groupSize[0] >> groupSize[1] >> groupSize[2];
    for (size_t axis = 0; axis < items.size(); ++axis) items[axis] *= groupSize[axis];

    const auto program = build(Contents(module), flags);
    const auto kernel = create("clCreateKernel", "clReleaseKernel", program.get(), entryPoint.c_str());
    std::map<std::string, Contents> buffers;
    std::string kind;
    std::string path;
    for (uint32_t position = 0; line >> kind >> std::quoted(path); ++position) {
      if (kind == "scalar") {
        Contents scalar(path);
        call("clSetKernelArg", kernel.get(), position, scalar.size(), scalar.data());
        continue;
      }
      size_t offset = 0;
      line >> offset;
      // The device shares the host's memory, so a view needs no sub-buffer.
      call("clSetKernelArgSVMPointer", kernel.get(), position,
           buffers.try_emplace(path, path).first->second.data() + offset);
    }
    call("clEnqueueNDRangeKernel", queue_.get(), kernel.get(), 3U, nullptr, items.data(), groupSize.data(), 0U, nullptr,
         nullptr);
    call("clFinish", queue_.get());
    for (auto& [file, contents] : buffers) contents.save(file);
  }

 private:
  std::shared_ptr<void> build(Contents module, const std::string& flags) const {
    auto program = create("clCreateProgramWithIL", "clReleaseProgram", context_.get(), module.data(), module.size());
    if (invoke<int32_t>("clBuildProgram", program.get(), 1U, &device_, flags.c_str(), nullptr, nullptr) == 0) {
      return program;
    }
    std::vector<char> log(1 << 16);
    call("clGetProgramBuildInfo", program.get(), device_, kProgramBuildLog, log.size() - 1, log.data(), nullptr);
    std::ranges::replace(log, '\n', ' ');
    throw std::runtime_error(std::string("The module does not build: ") + log.data());
  }

  Handle device_ = nullptr;
  std::shared_ptr<void> context_;
  std::shared_ptr<void> queue_;
};

}  // namespace

int main() {
  std::unique_ptr<Host> host;
  for (std::string text; std::getline(std::cin, text);) {
    try {
      if (!host) host = std::make_unique<Host>();
      std::istringstream line(text);
      host->run(line);
      std::cout << "ok\n" << std::flush;
    } catch (const std::exception& error) {
      std::cout << error.what() << '\n' << std::flush;
    }
  }
}
