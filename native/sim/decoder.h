#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

#include "sim/fault.h"
#include "sim/kernel.h"
#include "support/target.h"

namespace xetile::sim {

/// The levels of cache for which a pointer has a control.
struct CacheLevels {
  std::set<uint32_t> loads;
  std::set<uint32_t> stores;
};

/// What a module says about itself ahead of its types.
struct Preamble {
  uint32_t minorVersion = 0;
  uint32_t idBound = 0;
  std::set<spv::Capability> capabilities;
  std::set<std::string> extensions;
  bool hasMemoryModel = false;
  std::optional<uint32_t> openClStd;

  std::string entryName;
  std::optional<uint32_t> entryFunction;
  /// The variables that the entry point lists.
  std::set<uint32_t> interface;
  bool fixesSubgroupSize = false;

  std::unordered_map<uint32_t, spv::BuiltIn> builtIns;
  std::unordered_map<uint32_t, std::string> importedNames;
  std::unordered_map<uint32_t, uint32_t> alignments;
  std::unordered_map<uint32_t, CacheLevels> cacheLevels;
  /// A conversion takes its own out of these two, so any that is left is misplaced.
  std::unordered_map<uint32_t, spv::FPRoundingMode> roundingModes;
  std::set<uint32_t> saturated;
};

/// Where in the module an instruction stands.
enum class Scope { Module, Parameters, Block, BetweenBlocks, OtherFunction, ImportedFunction };

/// The control flow graph of the entry point, as far as it has been read.
struct Outline {
  struct Node {
    Block* block = nullptr;
    bool isDefined = false;
    std::set<uint32_t> predecessors;
  };

  const Type* signature = nullptr;
  std::unordered_map<uint32_t, Node> nodes;
  std::unordered_map<uint32_t, const Type*> importedSignatures;
  /// Whether the entry point uses each variable outside it. The others belong to other entry points.
  std::unordered_map<uint32_t, bool> usesGlobal;
  uint32_t currentLabel = 0;
  bool isComplete = false;

  void noteUse(uint32_t id) {
    if (const auto found = usesGlobal.find(id); found != usesGlobal.end()) found->second = true;
  }
};

/// The result type and id that an instruction begins with.
struct Result {
  const Type& type;
  uint32_t id;
};

/// What the code for each instruction works with: it reads the operands in order, checks them, and adds to the kernel.
class Decoder {
 public:
  Decoder(const Target& deviceTarget, Kernel& output);

  const Target& target;
  Kernel& kernel;
  Preamble preamble;
  Outline outline;
  Scope scope = Scope::Module;

  /// Runs `decode` on one instruction's operands, and blames that instruction for any error.
  void decodeInstruction(Origin origin, std::span<const uint32_t> operands, void (*decode)(Decoder&));
  /// Leaves work that refers to later ids for `runDeferred`. Errors are still blamed on the current instruction.
  void defer(std::function<void()> work) { deferred_.emplace_back(origin_, std::move(work)); }
  void runDeferred();

  bool hasOperand() const { return !operands_.empty(); }
  void skipOperands() { operands_ = {}; }
  uint32_t literal();
  std::string string();
  /// A literal that must be a power of two.
  uint32_t alignment();
  const Type& type();
  Result result();
  Value value();
  Value value(const Type& expected);
  /// A scalar or a vector of that kind with that many components.
  Value value(Kind kind, uint32_t components);
  /// An integer constant, which must have `bits` bits if that is given.
  uint64_t constant(std::optional<uint32_t> bits = std::nullopt);
  Value valueOf(uint32_t id) const;

  void require(spv::Capability capability) const;
  /// For instructions whose meaning depends on the size, which a compiler picks unless the module does.
  void requireFixedSubgroupSize() const;

  /// Claims an id that is neither a type nor a value.
  void define(uint32_t id) { bind(id, std::monostate{}); }
  void defineType(uint32_t id, Type type);
  Value defineConstant(const Result& result, uint64_t bits);
  void defineNull(const Result& result);
  void defineUndefined(const Result& result);
  /// Defines a value by rows that exist already.
  void alias(const Result& result, std::span<const RowId> rows);
  void gather(const Result& result, std::vector<RowId> rows);
  /// Defines a value that `run(subgroup, value)` writes.
  template <class Run>
  void compute(const Result& result, Run run) {
    alias(result, computeUnnamed(result.type, std::move(run)).rows);
  }
  template <class Run>
  Value computeUnnamed(const Type& type, Run run) {
    const Value value = allocate(type);
    kernel.steps.push_back(
        {[run = std::move(run), value](Subgroup& subgroup) { run(subgroup, value); }, value.rows, origin_});
    return value;
  }
  /// Adds a step that defines no value.
  void emit(std::function<void(Subgroup&)> run) { kernel.steps.push_back({std::move(run), {}, origin_}); }

  Value allocate(const Type& type);
  /// No step writes this row.
  static constexpr RowId kUndefinedRow = 0;

 private:
  using Definition = std::variant<std::monostate, const Type*, Value>;
  static constexpr RowId kZeroRow = 1;

  void bind(uint32_t id, Definition definition);
  template <class Meaning>
  Meaning lookUp(uint32_t id, const char* noun) const;

  Origin origin_;
  std::span<const uint32_t> operands_;
  std::unordered_map<uint32_t, Definition> definitions_;
  std::unordered_map<uint32_t, uint64_t> integerConstants_;
  std::vector<std::pair<Origin, std::function<void()>>> deferred_;
};

/// Rejects the instruction unless its result is a scalar or a vector of that kind.
void expectResult(const Result& result, Kind kind);
void expectSame(const Type& actual, const Type& expected, const char* role);

}  // namespace xetile::sim
