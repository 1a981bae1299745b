// The most f32 multiply-adds that the processor can do: independent chains of them, which touch no memory.
#pragma once

#include <cmath>
#include <stdexcept>

using Floats4 = float __attribute__((vector_size(16)));
using Floats8 = float __attribute__((vector_size(32)));
using Floats16 = float __attribute__((vector_size(64)));

struct FmaLoop {
  const char* name;
  /// Returns how many multiply-adds it did, which it reads from their results.
  double (*run)(int multiplyAdds);
};

/// `kChains` must cover the latency of every FMA unit, and fit the registers.
template <typename Lanes, int kChains>
[[gnu::always_inline]] inline double runChains(int multiplyAdds) {
  constexpr int kLanes = sizeof(Lanes) / sizeof(float);
  // Volatile, so that the compiler can neither drop the product nor merge the chains.
  const volatile float one = 1;
  const Lanes factor = Lanes{} + one;
  Lanes chains[kChains];
  for (Lanes& chain : chains) chain = Lanes{} + one;
  for (int done = 0; done < multiplyAdds; done += kLanes * kChains) {
#pragma GCC unroll 32
    for (Lanes& chain : chains) chain = chain * factor + factor;
  }
  double count = 0;
#pragma GCC unroll 32
  for (const Lanes& chain : chains) count += (chain[0] - 1.0) * kLanes;
  return count;
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] inline double runAvx512(int multiplyAdds) { return runChains<Floats16, 24>(multiplyAdds); }
[[gnu::target("avx2,fma")]] inline double runAvx2(int multiplyAdds) { return runChains<Floats8, 12>(multiplyAdds); }

inline FmaLoop widestFmaLoop() {
  if (__builtin_cpu_supports("avx512f")) return {"AVX-512", runAvx512};
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return {"AVX2", runAvx2};
  return {"SSE2, which has no fused form", [](int multiplyAdds) { return runChains<Floats4, 12>(multiplyAdds); }};
}
#else
inline FmaLoop widestFmaLoop() {
  return {"128-bit vectors", [](int multiplyAdds) { return runChains<Floats4, 24>(multiplyAdds); }};
}
#endif

/// Threads take small parts as they come free, so a slow core holds none back.
inline void runOnAllThreads(FmaLoop loop, double multiplyAdds) {
  const int parts = static_cast<int>(std::ceil(multiplyAdds / (1 << 22)));
  const int part = static_cast<int>(std::ceil(multiplyAdds / parts));
  double done = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : done)
  for (int index = 0; index < parts; ++index) done += loop.run(part);
  if (done < multiplyAdds) throw std::logic_error("the FMA loop did less work than it was given");
}
