#pragma once

#include <cstddef>
#include <span>

#include "program/program.h"

/// What host functions check kernels against. It shares no code with the emulator, so the two cannot share a fault.
namespace xetile::reference {

/// Dense and row-major.
struct Matrix {
  Element element;
  std::span<std::byte> bytes;
  size_t rows;
  size_t columns;
};

/// c += a * b. Each element starts from c's and adds its products in order, in f32, or in f64 if c is f64 or holds
/// integers, and is then rounded to c's type. Throws INVALID_ARGUMENT if the sizes do not agree.
void gemm(const Matrix& a, const Matrix& b, const Matrix& c);

}  // namespace xetile::reference
