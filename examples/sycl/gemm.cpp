// Launches the module that examples/export-spirv.mts writes, and checks its product. docs/sycl.md explains both.
// Usage: gemm FILE.spv GROUP_SIZE BUILD_FLAGS
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <sycl/sycl.hpp>
#include <vector>

namespace syclex = sycl::ext::oneapi::experimental;
using bf16 = sycl::ext::oneapi::bfloat16;

int main(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "Usage: gemm FILE.spv GROUP_SIZE BUILD_FLAGS\n";
    return 2;
  }
  std::vector<std::byte> spirv(std::filesystem::file_size(argv[1]));
  std::ifstream(argv[1], std::ios::binary).read(reinterpret_cast<char*>(spirv.data()), std::ssize(spirv));
  const size_t groupSize = std::stoul(argv[2]);
  const std::string buildFlags = argv[3];

  sycl::queue queue;
  auto source = syclex::create_kernel_bundle_from_source(queue.get_context(), syclex::source_language::spirv, spirv);
  auto bundle = syclex::build(source, syclex::properties{syclex::build_options{buildFlags}});
  const sycl::kernel gemm = bundle.ext_oneapi_get_kernel("gemm");

  const int64_t m = 150, n = 264, k = 72;
  auto* a = sycl::aligned_alloc_shared<bf16>(64, m * k, queue);
  auto* b = sycl::aligned_alloc_shared<bf16>(64, k * n, queue);
  auto* c = sycl::aligned_alloc_shared<float>(64, m * n, queue);
  for (int64_t at = 0; at < m * k; at++) a[at] = static_cast<float>(at % 5 - 2);
  for (int64_t at = 0; at < k * n; at++) b[at] = static_cast<float>(at % 7 - 3);

  const size_t across = (n + 127) / 128, down = (m + 127) / 128;
  queue.submit([&](sycl::handler& handler) {
    handler.set_args(a, m, k, k, b, k, n, n, c, m, n, n);
    handler.parallel_for(sycl::nd_range<2>({down, across * groupSize}, {1, groupSize}), gemm);
  });
  queue.wait_and_throw();

  int64_t wrong = 0;
  for (int64_t row = 0; row < m; row++) {
    for (int64_t column = 0; column < n; column++) {
      float sum = 0;
      for (int64_t step = 0; step < k; step++) sum += float{a[row * k + step]} * float{b[step * n + column]};
      wrong += c[row * n + column] != sum;
    }
  }
  std::cout << wrong << " of " << m * n << " elements are wrong on "
            << queue.get_device().get_info<sycl::info::device::name>() << ".\n";
  for (void* memory : std::initializer_list<void*>{a, b, c}) sycl::free(memory, queue);
  return wrong == 0 ? 0 : 1;
}
