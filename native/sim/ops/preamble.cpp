// What comes before a module's types: capabilities, entry points, execution modes and decorations.
#include "sim/capabilities.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

void decodeCapability(Decoder& decoder) {
  const CapabilityRules& rules = describe(static_cast<spv::Capability>(decoder.literal()));
  if (decoder.preamble.minorVersion < rules.sinceMinorVersion) {
    reject(rules.name, " needs SPIR-V 1.", rules.sinceMinorVersion);
  }
  decoder.preamble.capabilities.insert(rules.capability);
  if (rules.implies) decoder.preamble.capabilities.insert(*rules.implies);
  // An instruction that needs the capability is a better place for the error, since it has a source op.
  decoder.defer([&decoder, &rules] {
    rules.expectOn(decoder.target);
    if (rules.extension == nullptr || decoder.preamble.extensions.contains(rules.extension)) return;
    reject(rules.name, " needs the extension ", rules.extension, ", which the module does not declare");
  });
}

void decodeExtension(Decoder& decoder) {
  const std::string name = decoder.string();
  if (!isKnownExtension(name)) unsupported("the extension ", name);
  decoder.preamble.extensions.insert(name);
  decoder.defer([&preamble = decoder.preamble, &target = decoder.target, name] {
    if (!target.hasExtensions) reject("the target ", target.name, " lacks the extension ", name);
    // With either of these, a module needs a recent driver whatever version it claims.
    if (preamble.capabilities.contains(spv::Capability::Subgroup2DBlockIOINTEL) ||
        preamble.capabilities.contains(spv::Capability::SubgroupMatrixMultiplyAccumulateINTEL)) {
      return;
    }
    if (preamble.minorVersion <= kOldDriversMinorVersion && isRecentExtension(name)) {
      reject("the module claims SPIR-V 1.", preamble.minorVersion, ", and drivers that read no more predate ", name);
    }
  });
}

void decodeImport(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const std::string name = decoder.string();
  if (name != "OpenCL.std") unsupported("the instruction set ", name);
  decoder.define(id);
  decoder.preamble.openClStd = id;
}

void decodeMemoryModel(Decoder& decoder) {
  const auto addressing = static_cast<spv::AddressingModel>(decoder.literal());
  const auto memory = static_cast<spv::MemoryModel>(decoder.literal());
  if (addressing != spv::AddressingModel::Physical64 || memory != spv::MemoryModel::OpenCL) {
    reject("the model must be Physical64 OpenCL");
  }
  decoder.require(spv::Capability::Addresses);
  decoder.require(spv::Capability::Kernel);
  decoder.preamble.hasMemoryModel = true;
}

void decodeEntryPoint(Decoder& decoder) {
  if (static_cast<spv::ExecutionModel>(decoder.literal()) != spv::ExecutionModel::Kernel) {
    reject("the execution model must be Kernel");
  }
  const uint32_t function = decoder.literal();
  if (decoder.string() != decoder.preamble.entryName) return decoder.skipOperands();
  if (decoder.preamble.entryFunction) reject("two entry points have the same name");
  decoder.preamble.entryFunction = function;
  while (decoder.hasOperand()) decoder.preamble.interface.insert(decoder.literal());
}

void decodeSubgroupSize(Decoder& decoder) {
  decoder.require(spv::Capability::SubgroupDispatch);
  const uint32_t size = decoder.literal();
  if (size != decoder.target.subgroupSize) {
    reject("SubgroupSize is ", size, ", and the target ", decoder.target.name, " has ", decoder.target.subgroupSize);
  }
  decoder.preamble.fixesSubgroupSize = true;
}

void decodeExecutionMode(Decoder& decoder) {
  if (decoder.literal() != decoder.preamble.entryFunction) return decoder.skipOperands();
  const uint32_t mode = decoder.literal();
  switch (static_cast<spv::ExecutionMode>(mode)) {
    case spv::ExecutionMode::LocalSize:
      decoder.kernel.groupSize = {decoder.literal(), decoder.literal(), decoder.literal()};
      return;
    case spv::ExecutionMode::SubgroupSize:
      return decodeSubgroupSize(decoder);
    case spv::ExecutionMode::ContractionOff:
      return;  // The simulator never contracts.
  }
  unsupported("execution mode ", mode);
}

void decodeCacheControl(Decoder& decoder, uint32_t id, bool isStore) {
  decoder.require(spv::Capability::CacheControlsINTEL);
  const uint32_t level = decoder.literal();
  const uint32_t control = decoder.literal();
  const uint32_t last = isStore ? static_cast<uint32_t>(spv::StoreCacheControl::StreamingINTEL)
                                : static_cast<uint32_t>(spv::LoadCacheControl::ConstCachedINTEL);
  if (control > last) reject("there is no cache control ", control);
  CacheLevels& levels = decoder.preamble.cacheLevels[id];
  if (!(isStore ? levels.stores : levels.loads).insert(level).second)
    reject("%", id, " has two controls for cache level ", level);
}

void decodeRoundingMode(Decoder& decoder, uint32_t id) {
  const auto mode = static_cast<spv::FPRoundingMode>(decoder.literal());
  if (mode > spv::FPRoundingMode::RTN) reject("there is no rounding mode ", static_cast<uint32_t>(mode));
  decoder.preamble.roundingModes[id] = mode;
}

void decodeLinkage(Decoder& decoder, uint32_t id) {
  decoder.require(spv::Capability::Linkage);
  decoder.preamble.importedNames[id] = decoder.string();
  if (static_cast<spv::LinkageType>(decoder.literal()) != spv::LinkageType::Import) unsupported("exported symbols");
}

void decodeDecoration(Decoder& decoder) {
  const uint32_t id = decoder.literal();
  const uint32_t decoration = decoder.literal();
  switch (static_cast<spv::Decoration>(decoration)) {
    case spv::Decoration::BuiltIn:
      decoder.preamble.builtIns[id] = static_cast<spv::BuiltIn>(decoder.literal());
      return;
    case spv::Decoration::Alignment:
      decoder.preamble.alignments[id] = decoder.alignment();
      return;
    case spv::Decoration::Constant:
      return;  // It applies to module-level variables, whose storage class already says whether they are read-only.
    case spv::Decoration::FPRoundingMode:
      return decodeRoundingMode(decoder, id);
    case spv::Decoration::LinkageAttributes:
      return decodeLinkage(decoder, id);
    case spv::Decoration::SaturatedConversion:
      decoder.preamble.saturated.insert(id);
      return;
    case spv::Decoration::CacheControlLoadINTEL:
      return decodeCacheControl(decoder, id, false);
    case spv::Decoration::CacheControlStoreINTEL:
      return decodeCacheControl(decoder, id, true);
  }
  unsupported("decoration ", decoration);
}

}  // namespace

OpFamily preambleOps() {
  return {
      {Op::Capability, "OpCapability", decodeCapability, Placement::Module},
      {Op::Extension, "OpExtension", decodeExtension, Placement::Module},
      {Op::ExtInstImport, "OpExtInstImport", decodeImport, Placement::Module},
      {Op::MemoryModel, "OpMemoryModel", decodeMemoryModel, Placement::Module},
      {Op::EntryPoint, "OpEntryPoint", decodeEntryPoint, Placement::Module},
      {Op::ExecutionMode, "OpExecutionMode", decodeExecutionMode, Placement::Module},
      {Op::Name, "OpName", [](Decoder& decoder) { decoder.skipOperands(); }, Placement::Module},
      {Op::Decorate, "OpDecorate", decodeDecoration, Placement::Module},
  };
}

}  // namespace xetile::sim
