// Times one routine of a library that the benchmark compares xetile with.
//
//   peers ROUTINE BATCHES M N K LAYOUT A B
//
// reads f32 matrices from the files A and B. LAYOUT is nn, nt, tn or tt, where a t says that the file holds the
// transposes. It prints the library's version, and then answers each line of standard input with one line:
//
//   time WARM-UPS CALLS    the milliseconds that one of the calls takes
//   save FILE              `saved`, once the last call's product is in the file
#include <cblas.h>
#include <sys/mman.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <dnnl.hpp>
#include <fstream>
#include <functional>
#include <iostream>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <vector>

#include "fma_peak.h"

namespace {

/// A batch of matrices. Large ones lie in huge pages, as tensors do.
class Matrices {
 public:
  Matrices(int batches, int rows, int columns, bool isTransposed)
      : batches(batches), rows(rows), columns(columns), isTransposed(isTransposed) {
    constexpr size_t kHugePage = size_t{2} << 20;
    const size_t alignment = bytes() >= kHugePage ? kHugePage : 64;
    const size_t size = (bytes() + alignment - 1) / alignment * alignment;
    memory_.reset(static_cast<float*>(std::aligned_alloc(alignment, size)));
    if (!memory_) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    if (alignment == kHugePage) madvise(memory_.get(), size, MADV_HUGEPAGE);
#endif
    std::fill_n(data(), bytes() / sizeof(float), std::numeric_limits<float>::quiet_NaN());
  }

  float* data(int batch = 0) const { return memory_.get() + ptrdiff_t{batch} * rows * columns; }
  int pitch() const { return isTransposed ? rows : columns; }

  void load(const std::string& path) const {
    std::ifstream file(path, std::ios::binary);
    file.read(reinterpret_cast<char*>(data()), static_cast<std::streamsize>(bytes()));
    if (!file) throw std::runtime_error("cannot read " + path);
  }

  void save(const std::string& path) const {
    std::ofstream file(path, std::ios::binary);
    file.write(reinterpret_cast<char*>(data()), static_cast<std::streamsize>(bytes())).flush();
    if (!file) throw std::runtime_error("cannot write " + path);
  }

  const int batches;
  const int rows;
  const int columns;
  const bool isTransposed;

 private:
  struct Free {
    void operator()(float* memory) const { std::free(memory); }
  };

  size_t bytes() const { return sizeof(float) * batches * rows * columns; }

  std::unique_ptr<float, Free> memory_;
};

struct Product {
  Matrices a, b, c;
};

struct Routine {
  std::string version;
  std::function<void()> call;
};

using Multiply = void (*)(const Product&, int batch);

void openBlasSgemm(const Product& product, int batch) {
  const auto& [a, b, c] = product;
  cblas_sgemm(CblasRowMajor, a.isTransposed ? CblasTrans : CblasNoTrans, b.isTransposed ? CblasTrans : CblasNoTrans,
              c.rows, c.columns, a.columns, 1, a.data(batch), a.pitch(), b.data(batch), b.pitch(), 0, c.data(batch),
              c.pitch());
}

/// For a product of one row.
void openBlasSgemv(const Product& product, int batch) {
  const auto& [a, b, c] = product;
  cblas_sgemv(b.isTransposed ? CblasRowMajor : CblasColMajor, CblasNoTrans, b.columns, b.rows, 1, b.data(batch),
              b.pitch(), a.data(batch), 1, 0, c.data(batch), 1);
}

void oneDnnSgemm(const Product& product, int batch) {
  const auto& [a, b, c] = product;
  const dnnl_status_t status =
      dnnl_sgemm(a.isTransposed ? 'T' : 'N', b.isTransposed ? 'T' : 'N', c.rows, c.columns, a.columns, 1, a.data(batch),
                 a.pitch(), b.data(batch), b.pitch(), 0, c.data(batch), c.pitch());
  dnnl::error::wrap_c_api(status, "dnnl_sgemm failed");
}

/// The library shares each matrix among its threads.
std::function<void()> inSequence(Multiply multiply, const Product& product) {
  return [multiply, &product] {
    for (int batch = 0; batch < product.c.batches; ++batch) multiply(product, batch);
  };
}

/// Each thread takes whole matrices, which is faster for small ones.
std::function<void()> inParallel(Multiply multiply, const Product& product) {
  return [multiply, &product] {
#pragma omp parallel for
    for (int batch = 0; batch < product.c.batches; ++batch) multiply(product, batch);
  };
}

/// The primitive is made here, outside the timing.
std::function<void()> oneDnnMatmul(const Product& product) {
  const dnnl::engine engine(dnnl::engine::kind::cpu, 0);
  const auto wrap = [&](const Matrices& matrices) {
    using Tag = dnnl::memory::format_tag;
    dnnl::memory::dims sizes{matrices.rows, matrices.columns};
    Tag order = matrices.isTransposed ? Tag::ba : Tag::ab;
    if (matrices.batches > 1) {
      sizes.insert(sizes.begin(), matrices.batches);
      order = matrices.isTransposed ? Tag::acb : Tag::abc;
    }
    return dnnl::memory({sizes, dnnl::memory::data_type::f32, order}, engine, matrices.data());
  };
  const dnnl::memory source = wrap(product.a), weights = wrap(product.b), result = wrap(product.c);
#if DNNL_VERSION_MAJOR >= 3
  const dnnl::matmul::primitive_desc plan(engine, source.get_desc(), weights.get_desc(), result.get_desc());
#else
  const dnnl::matmul::primitive_desc plan({source.get_desc(), weights.get_desc(), result.get_desc()}, engine);
#endif
  const std::unordered_map<int, dnnl::memory> arguments{
      {DNNL_ARG_SRC, source}, {DNNL_ARG_WEIGHTS, weights}, {DNNL_ARG_DST, result}};
  // The stream and the memories only borrow the engine.
  return [engine, arguments, primitive = dnnl::matmul(plan), stream = dnnl::stream(engine)]() mutable {
    primitive.execute(stream, arguments);
    stream.wait();
  };
}

std::string openBlasVersion() {
  std::string configuration = openblas_get_config();
  configuration.resize(configuration.find(' ', sizeof "OpenBLAS"));
  return configuration + " (" + openblas_get_corename() + " kernel)";
}

std::string oneDnnVersion() {
  const dnnl::version_t& version = *dnnl::version();
  return "oneDNN " + std::to_string(version.major) + '.' + std::to_string(version.minor) + '.' +
         std::to_string(version.patch);
}

Routine routineNamed(const std::string& name, const Product& product) {
  if (name == "cblas_sgemm") return {openBlasVersion(), inSequence(openBlasSgemm, product)};
  if (name == "cblas_sgemv") return {openBlasVersion(), inSequence(openBlasSgemv, product)};
  if (name == "parallel cblas_sgemm") return {openBlasVersion(), inParallel(openBlasSgemm, product)};
  if (name == "parallel cblas_sgemv") return {openBlasVersion(), inParallel(openBlasSgemv, product)};
  if (name == "dnnl_sgemm") return {oneDnnVersion(), inSequence(oneDnnSgemm, product)};
  if (name == "parallel dnnl_sgemm") return {oneDnnVersion(), inParallel(oneDnnSgemm, product)};
  if (name == "dnnl::matmul") return {oneDnnVersion(), oneDnnMatmul(product)};
  if (name != "FMA loop") throw std::invalid_argument("there is no routine " + name);

  const double multiplyAdds = 1.0 * product.c.batches * product.c.rows * product.c.columns * product.a.columns;
  const FmaLoop loop = widestFmaLoop();
  return {std::string("FMA peak in ") + loop.name, [=] { runOnAllThreads(loop, multiplyAdds); }};
}

double millisecondsPerCall(const Routine& routine, int warmUps, int calls) {
  for (int call = 0; call < warmUps; ++call) routine.call();
  const auto start = std::chrono::steady_clock::now();
  for (int call = 0; call < calls; ++call) routine.call();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count() / calls;
}

void serve(const Routine& routine, const Product& product) {
  std::cout << routine.version << '\n';
  // Reading standard input flushes the last answer.
  for (std::string request, path; std::cin >> request;) {
    if (int warmUps = 0, calls = 0; request == "time" && std::cin >> warmUps >> calls) {
      std::cout << millisecondsPerCall(routine, warmUps, calls) << '\n';
    } else if (request == "save" && std::getline(std::cin >> std::ws, path)) {
      product.c.save(path);
      std::cout << "saved\n";
    } else {
      throw std::invalid_argument("cannot understand the request " + request);
    }
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> args(argv + 1, argv + argc);
  if (args.size() != 8) throw std::invalid_argument("expected ROUTINE BATCHES M N K LAYOUT A B");
  const int batches = std::stoi(args[1]), m = std::stoi(args[2]), n = std::stoi(args[3]), k = std::stoi(args[4]);
  const std::string& layout = args[5];
  const Product product{
      {batches, m, k, layout.at(0) == 't'}, {batches, k, n, layout.at(1) == 't'}, {batches, m, n, false}};
  product.a.load(args[6]);
  product.b.load(args[7]);
  serve(routineNamed(args[0], product), product);
} catch (const std::exception& error) {
  std::cerr << "peers: " << error.what() << '\n';
  return 1;
}
