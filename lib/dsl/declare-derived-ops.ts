// Renders derived-ops.ts, for `npm run generate`. Types computed from the op table would make all of it public.
import { FIXED_INTEGRAL, FLOATING, INTEGRAL, SCALAR_OR_VECTOR } from '../ir/constraints';
import { at, present } from '../ir/error';
import { definitionOf, type OpName } from '../ir/ops';
import type { ResultForm } from './elementwise-signatures';
import { builderName, DERIVED_OP_NAMES } from './names';

const HEAD = `// Written by \`npm run generate\` from lib/ir/ops/. Do not edit.
import type { ElementType, FloatType, IntegerType } from '../ir/elements';
import type { Binary, Cast, Comparing, Fixed, Ternary, Unary } from './elementwise-signatures';

// prettier-ignore
export interface DerivedOps {`;

const ELEMENT_SETS = new Map<unknown, string>([
  [FLOATING, 'FloatType'],
  [INTEGRAL, 'IntegerType'],
  [FIXED_INTEGRAL, 'Fixed'],
  [SCALAR_OR_VECTOR, 'ElementType'],
]);

function resultForm(name: OpName): ResultForm {
  if (name.startsWith('math.is')) return 'booleans';
  if (name === 'arith.addui_extended') return 'carried';
  return name.endsWith('_extended') ? 'halves' : 'same';
}

function signature(name: OpName): string {
  const { operands, attributes, results } = definitionOf(name);
  const specs = Object.values(operands);
  const elements = present(ELEMENT_SETS.get(at(specs, 0).constraint), `a name for the elements of ${name}`);
  const predicates = attributes.predicate?.choices?.map((choice) => `'${choice}'`);
  if (predicates) return `Comparing<${elements}, ${predicates.join(' | ')}>`;
  if (typeof results !== 'function') return `Cast<${elements}, '${name}'>`;
  const form = resultForm(name);
  return `${at(['Unary', 'Binary', 'Ternary'], specs.length - 1)}<${elements}${form === 'same' ? '' : `, '${form}'`}>`;
}

export function declareDerivedOps(): string {
  const members = DERIVED_OP_NAMES.map(
    (name) => `  /** ${definitionOf(name).summary} */\n  readonly ${builderName(name)}: ${signature(name)};`,
  );
  return [HEAD, ...members, '}\n'].join('\n');
}
