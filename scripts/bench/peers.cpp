// Times the libraries that the benchmark compares xetile with.
//
//   peers M N K
//
// reads the row-major f32 matrices from the files `a` and `b`, prints a line about each library, and then answers
// each line of standard input with one line:
//
//   time ROUTINE CALLS    the nanoseconds that one call takes, after an untimed call
//   save ROUTINE          `saved`, once the routine's product is in the file `c`
#include <cblas.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <ctime>
#include <dnnl.hpp>
#include <fstream>
#include <functional>
#include <iostream>
#include <limits>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <unordered_map>

namespace {

using Routine = std::function<void()>;

/// Aligned to a cache line, as a tensor is.
class Matrix {
 public:
  Matrix(int rows, int columns)
      : rows(rows), columns(columns), memory_(static_cast<float*>(std::aligned_alloc(64, (bytes() + 63) / 64 * 64))) {
    if (!memory_) throw std::bad_alloc();
  }

  float* data() const { return memory_.get(); }
  void fill(float value) const { std::fill_n(data(), bytes() / sizeof(float), value); }

  void load(const std::string& path) const {
    std::ifstream file(path, std::ios::binary);
    if (!file.read(reinterpret_cast<char*>(data()), bytes())) throw std::runtime_error("cannot read " + path);
  }

  void save(const std::string& path) const {
    std::ofstream file(path, std::ios::binary);
    if (!file.write(reinterpret_cast<char*>(data()), bytes()).flush()) throw std::runtime_error("cannot write " + path);
  }

  const int rows;
  const int columns;

 private:
  struct Free {
    void operator()(float* memory) const { std::free(memory); }
  };

  std::streamsize bytes() const { return std::streamsize{sizeof(float)} * rows * columns; }

  std::unique_ptr<float, Free> memory_;
};

Routine openBlasSgemm(const Matrix& a, const Matrix& b, const Matrix& c) {
  return [&] {
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, c.rows, c.columns, a.columns, 1, a.data(), a.columns,
                b.data(), b.columns, 0, c.data(), c.columns);
  };
}

Routine oneDnnSgemm(const Matrix& a, const Matrix& b, const Matrix& c) {
  return [&] {
    dnnl::error::wrap_c_api(dnnl_sgemm('N', 'N', c.rows, c.columns, a.columns, 1, a.data(), a.columns, b.data(),
                                       b.columns, 0, c.data(), c.columns),
                            "dnnl_sgemm failed");
  };
}

/// The primitive is made here, outside the timing.
Routine oneDnnMatmul(const Matrix& a, const Matrix& b, const Matrix& c) {
  const dnnl::engine engine(dnnl::engine::kind::cpu, 0);
  const auto wrap = [&](const Matrix& matrix) {
    const dnnl::memory::desc layout({matrix.rows, matrix.columns}, dnnl::memory::data_type::f32,
                                    dnnl::memory::format_tag::ab);
    return dnnl::memory(layout, engine, matrix.data());
  };
  const dnnl::memory source = wrap(a), weights = wrap(b), result = wrap(c);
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

double nanosecondsPerCall(const Routine& routine, int calls) {
  routine();
  const auto start = std::chrono::steady_clock::now();
  for (int call = 0; call < calls; ++call) routine();
  return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / calls;
}

/// Idle threads spin for a while before they sleep. That helps a library within its turn, and would rob the next one.
void waitUntilThreadsSleep() {
  for (int attempt = 0; attempt < 200; ++attempt) {
    const std::clock_t before = std::clock();
    std::this_thread::sleep_for(std::chrono::milliseconds(25));
    if (std::clock() - before < CLOCKS_PER_SEC / 2000) return;
  }
  throw std::runtime_error("idle threads keep spinning");
}

void serve(int m, int n, int k) {
  const Matrix a(m, k), b(k, n), c(m, n);
  a.load("a");
  b.load("b");
  const std::map<std::string, Routine> routines{{"cblas_sgemm", openBlasSgemm(a, b, c)},
                                                {"dnnl_sgemm", oneDnnSgemm(a, b, c)},
                                                {"dnnl::matmul", oneDnnMatmul(a, b, c)}};

  const dnnl::version_t& version = *dnnl::version();
  std::string configuration = openblas_get_config();
  configuration.resize(configuration.find(' ', sizeof "OpenBLAS"));
  waitUntilThreadsSleep();
  std::cout << configuration << ", " << openblas_get_corename() << " kernel\n"
            << "oneDNN " << version.major << '.' << version.minor << '.' << version.patch << '\n';

  // Reading standard input flushes the last answer.
  for (std::string request, name; std::cin >> request >> name;) {
    const Routine& routine = routines.at(name);
    std::string answer = "saved";
    if (int calls = 0; request == "time" && std::cin >> calls) {
      answer = std::to_string(nanosecondsPerCall(routine, calls));
    } else {
      c.fill(std::numeric_limits<float>::quiet_NaN());
      routine();
      c.save("c");
    }
    waitUntilThreadsSleep();
    std::cout << answer << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 4) throw std::invalid_argument("expected M N K");
  serve(std::stoi(argv[1]), std::stoi(argv[2]), std::stoi(argv[3]));
} catch (const std::exception& error) {
  std::cerr << "peers: " << error.what() << '\n';
  return 1;
}
