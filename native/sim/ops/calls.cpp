// Calls of the imported built-in functions of cl_intel_subgroup_matrix_multiply_accumulate.
#include <algorithm>

#include "sim/ops/dpas.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

using enum spv::MatrixMultiplyAccumulateOperands;

struct MatrixFunction {
  std::string_view name;
  uint32_t k;
  uint32_t mask;
  bool isAUnsigned = false;
  bool isBUnsigned = false;
};

constexpr MatrixFunction kFunctions[] = {
    {"intel_sub_group_f16_f16_matrix_mad_k16", 16, maskOf(MatrixAPackedFloat16INTEL, MatrixBPackedFloat16INTEL)},
    {"intel_sub_group_bf16_bf16_matrix_mad_k16", 16, maskOf(MatrixAPackedBFloat16INTEL, MatrixBPackedBFloat16INTEL)},
    {"intel_sub_group_i8_i8_matrix_mad_k32", 32,
     maskOf(kBytes, MatrixASignedComponentsINTEL, MatrixBSignedComponentsINTEL)},
    {"intel_sub_group_i8_u8_matrix_mad_k32", 32, maskOf(kBytes, MatrixASignedComponentsINTEL), false, true},
    {"intel_sub_group_u8_i8_matrix_mad_k32", 32, maskOf(kBytes, MatrixBSignedComponentsINTEL), true, false},
    {"intel_sub_group_u8_u8_matrix_mad_k32", 32, kBytes, true, true},
};

/// Spells a function's name as the Itanium C++ ABI does, which is how a driver finds the overload.
class MangledName {
 public:
  explicit MangledName(std::string_view name) : text_(concat("_Z", name.size(), name)) {}

  MangledName& add(const Type& parameter, bool isUnsigned) {
    const char* integer = parameter.bits == 16 ? (isUnsigned ? "t" : "s") : (isUnsigned ? "j" : "i");
    const char* scalar = parameter.holds(Kind::Int) ? integer : parameter.bits == 16 ? "Dh" : "f";
    if (parameter.kind != Kind::Vector) {
      text_ += scalar;
      return *this;
    }
    // A vector type that came before is named by its place.
    const std::string vector = concat("Dv", parameter.length, "_", scalar);
    const auto earlier = std::ranges::find(vectors_, vector);
    if (earlier == vectors_.end()) {
      text_ += vectors_.emplace_back(vector);
    } else {
      text_ += earlier == vectors_.begin() ? "S_" : concat("S", earlier - vectors_.begin() - 1, "_");
    }
    return *this;
  }

  const std::string& text() const { return text_; }

 private:
  std::string text_;
  std::vector<std::string> vectors_;
};

void decodeCall(Decoder& decoder) {
  const Result result{decoder.type(), decoder.literal()};
  const uint32_t callee = decoder.literal();
  const auto signature = decoder.outline.importedSignatures.find(callee);
  if (signature == decoder.outline.importedSignatures.end()) unsupported("calls of functions that are not imported");
  const std::string& symbol = decoder.preamble.importedNames.at(callee);
  const auto* function = std::ranges::find_if(
      kFunctions, [&](const MatrixFunction& known) { return symbol.find(known.name) != std::string::npos; });
  if (function == std::end(kFunctions)) unsupported("the imported function ", symbol);
  if (!decoder.target.hasDpas) reject("the target ", decoder.target.name, " lacks the function ", function->name);

  const std::vector<const Type*>& parameters = signature->second->parameters;
  if (parameters.size() != 3) reject(function->name, " has 3 parameters, and is declared with ", parameters.size());
  expectSame(result.type, *signature->second->element, "the result");
  expectSame(result.type, *parameters[2], "the result");
  const Value a = decoder.value(*parameters[0]);
  const Value b = decoder.value(*parameters[1]);
  const Value c = decoder.value(*parameters[2]);
  computeDpas(decoder, result, {function->k, a, b, c, function->mask});

  MangledName expected(function->name);
  expected.add(*a.type, function->isAUnsigned).add(*b.type, function->isBUnsigned).add(*c.type, false);
  if (symbol != expected.text()) reject("for these operands the name must be ", expected.text(), ", and is ", symbol);
}

}  // namespace

OpFamily callOps() { return {{Op::FunctionCall, "OpFunctionCall", decodeCall}}; }

}  // namespace xetile::sim
