// Renders the op table as C++, for `npm run generate`.
import { ATOMIC_KINDS, COMBINING_KINDS } from '../ir/combining';
import { FLOAT_PREDICATES, INTEGER_PREDICATES } from '../ir/ops/arith';
import { DIMENSIONS } from '../ir/ops/gpu';
import { CACHE_HINTS } from '../ir/ops/xetile-memory';
import type { Constraint } from '../ir/constraints';
import { byteSize, ELEMENT_TYPES, ELEMENTS, isFloat } from '../ir/elements';
import { UNKNOWN_LOCATION } from '../ir/location';
import { definitionOf, OP_NAMES, type OpName } from '../ir/ops';
import { MAX_RANK, MAX_SUBGROUPS, MAX_VECTOR_ELEMENTS } from '../ir/type-rules';
import { scalarType } from '../ir/types';
import { MAX_NESTING } from '../ir/verify';
import { DYNAMIC, LITERAL_TAGS, MAGIC, TYPE_KINDS, VERSION } from './format';

const pascalCase = (name: string): string =>
  name.replace(/(?:^|[._])(.)/g, (_, initial: string) => initial.toUpperCase());
const enumerator = (name: OpName): string => pascalCase(name.replace(/^xetile\./, ''));
const bitMask = (bits: readonly number[]): string =>
  `0x${bits.reduce((mask, bit) => mask | (1 << bit), 0).toString(16)}`;

function constraintEntry({ kinds, elements }: Constraint): string {
  const kindMask = bitMask(kinds.map((kind) => TYPE_KINDS.indexOf(kind)).filter((bit) => bit >= 0));
  return `{${kindMask}, ${bitMask(elements.map((element) => ELEMENTS[element].code))}}`;
}

/** For each result that an elementwise op infers, the operand whose type it has, or -1 if it holds booleans. */
function resultSources(name: OpName): number[] {
  const { operands, results, isElementwise } = definitionOf(name);
  if (!isElementwise || typeof results !== 'function') return [];
  const probes = Object.keys(operands).map((role) => [role, { type: scalarType('f32') }] as const);
  const op = { name, operands: Object.fromEntries(probes), attributes: {}, regions: [], results: [] };
  return results({ ...op, location: UNKNOWN_LOCATION }).map((type) =>
    probes.findIndex(([, probe]) => probe.type === type),
  );
}

function signatureEntry(name: OpName): string {
  const { operands, attributes, regions = 0, results, effect = 'none' } = definitionOf(name);
  const operandEntries = Object.values(operands).map(
    ({ arity, constraint }) => `{Arity::${pascalCase(arity)}, ${constraintEntry(constraint)}}`,
  );
  const attributeEntries = Object.values(attributes).map(
    ({ kind, required, choices = [] }) =>
      `{AttributeKind::${pascalCase(kind)}, ${String(required)}, ${choices.length}}`,
  );
  const fields = [
    `Opcode::${enumerator(name)}`,
    `"${name}"`,
    `Effect::${pascalCase(effect)}`,
    regions,
    typeof results === 'function' ? '{}' : constraintEntry(results),
    `{${resultSources(name).join(', ')}}`,
    `{${operandEntries.join(', ')}}`,
    `{${attributeEntries.join(', ')}}`,
  ];
  return `{${fields.join(', ')}},`;
}

const CHOICES = {
  Dimension: DIMENSIONS,
  Predicate: INTEGER_PREDICATES,
  FloatPredicate: FLOAT_PREDICATES,
  CombiningKind: COMBINING_KINDS,
  AtomicKind: ATOMIC_KINDS,
  CacheHint: CACHE_HINTS,
};

const choiceEnums = (): string[] =>
  Object.entries(CHOICES).map(
    ([name, choices]) => `enum class ${name} : uint8_t { ${choices.map(pascalCase).join(', ')} };`,
  );

const NATIVE_OPS = OP_NAMES.filter((name) => definitionOf(name).stage === undefined);

const BANNER = '// Written by `npm run generate` from lib/ir/ops/. Do not edit.\n// clang-format off';

/** The generated files, by their path under native/program/. */
export function nativeHeaders(): Record<string, string> {
  const elementEntries = ELEMENT_TYPES.map((name) => `{"${name}", ${byteSize(name)}, ${String(isFloat(name))}}`);
  const elementwise = NATIVE_OPS.filter((name) => definitionOf(name).isElementwise);
  const opcodes = `${BANNER}
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace xetile {

inline constexpr std::string_view kOpListMagic = "${MAGIC}";
inline constexpr uint64_t kOpListVersion = ${VERSION};
inline constexpr int64_t kDynamic = ${DYNAMIC};
inline constexpr int64_t kFloatLiterals = ${LITERAL_TAGS.float};
inline constexpr int64_t kIntegerLiterals = ${LITERAL_TAGS.integer};
inline constexpr int64_t kMaxVectorElements = ${MAX_VECTOR_ELEMENTS};
inline constexpr size_t kMaxRank = ${MAX_RANK};
inline constexpr size_t kMaxNesting = ${MAX_NESTING};
inline constexpr uint32_t kMaxSubgroups = ${MAX_SUBGROUPS};

enum class TypeKind : uint8_t { ${TYPE_KINDS.map(pascalCase).join(', ')} };
enum class Element : uint8_t { ${ELEMENT_TYPES.map(pascalCase).join(', ')} };
${choiceEnums().join('\n')}

struct ElementInfo { const char* name; size_t bytes; bool isFloat; };
inline constexpr ElementInfo kElements[] = {
  ${elementEntries.join(',\n  ')},
};

enum class Opcode : uint16_t {
  ${NATIVE_OPS.map((name) => `${enumerator(name)} = ${definitionOf(name).opcode},`).join('\n  ')}
};

/// Stands after one \`case\` for them all, so that a switch over Opcode can still be checked for a missing op.
#define XETILE_ELEMENTWISE_OPCODES \\
  ${elementwise.map((name) => `Opcode::${enumerator(name)}`).join(': \\\n  case ')}

}  // namespace xetile
`;
  return { 'opcodes.h': opcodes, 'signatures.inc': `${BANNER}\n${NATIVE_OPS.map(signatureEntry).join('\n')}\n` };
}
