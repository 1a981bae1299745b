#include "program/signature.h"

#include <algorithm>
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

bool writesMemory(const Op& op) {
  return signatureOf(op).effect == Effect::Write || std::ranges::any_of(op.regions, [](const Block& region) {
           return std::ranges::any_of(region.ops, writesMemory);
         });
}

}  // namespace xetile
