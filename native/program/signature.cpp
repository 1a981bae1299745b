#include "program/signature.h"

#include <unordered_map>

namespace xetile {

const Signature* findSignature(uint64_t opcode) {
  // Never destroyed: kernels may still be running while the process exits.
  static const auto* const byOpcode = [] {
    const Signature signatures[] = {
#include "program/signatures.inc"
    };
    auto* table = new std::unordered_map<uint64_t, Signature>;
    for (const Signature& signature : signatures) table->emplace(static_cast<uint64_t>(signature.code), signature);
    return table;
  }();
  const auto found = byOpcode->find(opcode);
  return found == byOpcode->end() ? nullptr : &found->second;
}

}  // namespace xetile
