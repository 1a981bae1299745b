// The loop that host-loop.mjs times as a host function. Prints its milliseconds, then a weighted sum of the product.
#include <stdio.h>
#include <time.h>

enum { kSize = 1024 };

static float a[kSize][kSize], b[kSize][kSize], c[kSize][kSize];

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

int main(void) {
  const double start = milliseconds();
  for (long i = 0; i < kSize; ++i) {
    for (long j = 0; j < kSize; ++j) {
      a[i][j] = (float)((i + j) % 7);
      b[i][j] = (float)((i ^ j) % 5);
    }
  }
  for (long i = 0; i < kSize; ++i) {
    for (long j = 0; j < kSize; ++j) {
      float sum = 0;
      for (long k = 0; k < kSize; ++k) sum += a[i][k] * b[k][j];
      c[i][j] = sum;
    }
  }
  long long total = 0;
  for (long i = 0; i < kSize; ++i) {
    for (long j = 0; j < kSize; ++j) total += (long long)c[i][j] * (i + 2 * j);
  }
  printf("%f %lld\n", milliseconds() - start, total);
}
