#include <algorithm>
#include <iterator>

#include "program/program.h"
#include "program/reader.h"
#include "program/signature.h"
#include "program/validate.h"

namespace xetile {
namespace {

class Decoder {
 public:
  explicit Decoder(std::span<const uint8_t> bytes) : reader_(bytes) {}

  Program decode() && {
    if (reader_.text(kOpListMagic.size()) != kOpListMagic) reader_.refuse("it does not begin with ", kOpListMagic);
    if (const uint64_t version = reader_.number(); version != kOpListVersion) {
      fail(code::kInvalidOpList, "The op list has format version ", version, ", but this xetile reads version ",
           kOpListVersion, ". Upgrade xetile.");
    }
    program_.name = reader_.text();
    if (program_.name.empty() || program_.name.find('\0') != std::string::npos)
      reader_.refuse("the kernel has no name");
    program_.parameterNames = reader_.list([&] { return reader_.text(); });
    program_.types = reader_.list([&] { return type(); });
    program_.body = block(0);
    if (!reader_.atEnd()) reader_.refuse("bytes follow the end of the kernel");

    const Block& body = program_.body;
    const auto isParameter = [&](ValueId value) {
      const Type& parameter = program_.typeOf(value);
      return (parameter.kind == TypeKind::Memref && !parameter.inSlm) || parameter.kind == TypeKind::Scalar;
    };
    if (body.arguments.size() != program_.parameterNames.size() || !body.yields.empty() ||
        !std::ranges::all_of(body.arguments, isParameter)) {
      reader_.refuse("a kernel takes named scalars and global memrefs, and returns nothing");
    }
    return std::move(program_);
  }

 private:
  Type type() {
    Type result;
    result.kind =
        static_cast<TypeKind>(reader_.numberBelow(static_cast<size_t>(TypeKind::Nbarrier) + 1, "kind of type"));
    result.element = static_cast<Element>(reader_.numberBelow(std::size(kElements), "element type"));
    auto fields = reader_.wordLists();
    fields.resize(6);
    result.shape = fields[0];
    // A tile's order and wg_map do not change what is computed: strides say how memory lies.
    if (result.kind == TypeKind::Memref) {
      result.strides = fields[1];
      result.offset = fields[2].empty() ? 0 : fields[2][0];
      result.inSlm = !fields[3].empty();
    } else if (result.kind == TypeKind::Tile) {
      result.innerBlocks = fields[3];
      result.inSlm = !fields[4].empty();
      result.isScattered = !fields[5].empty();
    }
    if (!isValidType(result)) reader_.refuse("a type has an impossible shape");
    return result;
  }

  Block block(size_t depth) {
    if (depth > kMaxNesting) reader_.refuse("regions nest more than ", kMaxNesting, " deep");
    Block result;
    result.arguments = definitions();
    result.ops = reader_.list([&] { return op(depth); });
    result.yields = references();

    for (const ValueId value : result.arguments) isVisible_[value] = false;
    for (const Op& inner : result.ops) {
      for (const ValueId value : inner.results) isVisible_[value] = false;
    }
    return result;
  }

  Op op(size_t depth) {
    const uint64_t opcode = reader_.number();
    const Signature* signature = findSignature(opcode);
    if (signature == nullptr) reader_.refuse("there is no op ", opcode);

    Op result;
    result.code = signature->code;
    result.ordinal = program_.opCount++;
    result.operands = reader_.list([&] { return references(); });
    result.attributes = reader_.wordLists();
    // A list that was written before an operand or attribute was added leaves it out.
    result.operands.resize(std::max(result.operands.size(), signature->operands.size()));
    result.attributes.resize(std::max(result.attributes.size(), signature->attributes.size()));
    result.regions = reader_.list([&] { return block(depth + 1); });
    result.results = definitions();
    validateOp(program_, result);
    return result;
  }

  std::vector<ValueId> definitions() {
    return reader_.list([&] {
      program_.valueTypes.push_back(reader_.numberBelow(program_.types.size(), "type"));
      isVisible_.push_back(true);
      return static_cast<ValueId>(isVisible_.size() - 1);
    });
  }

  std::vector<ValueId> references() {
    return reader_.list([&] {
      const ValueId value = reader_.numberBelow(isVisible_.size(), "value");
      if (!isVisible_[value]) reader_.refuse("value ", value, " is used outside its region");
      return value;
    });
  }

  Reader reader_;
  Program program_;
  std::vector<bool> isVisible_;
};

}  // namespace

Program decodeProgram(std::span<const uint8_t> bytes) { return Decoder(bytes).decode(); }

}  // namespace xetile
