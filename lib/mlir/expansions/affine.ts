// Affine ops become index arithmetic, then a loop or an access.
import { at } from '../../ir/error';
import type { Value } from '../../ir/nodes';
import { INDEX } from '../../ir/types';
import { type AffineMap, evaluate, readAffineExpression, readAffineMap } from '../affine-map';
import { readInteger } from '../attributes';
import { type Expansion, form, type Piece } from '../form';
import { type OpReader, readName } from '../op-reader';
import { readIterationArguments } from '../syntax/control';
import { checkIndices } from './index-dialect';
import { expandLoad, expandStore } from './vector';

const OPERATORS = {
  '+': 'arith.addi',
  '-': 'arith.subi',
  '*': 'arith.muli',
  floordiv: 'arith.floordivsi',
  ceildiv: 'arith.ceildivsi',
} as const;

/** In characters. Each use of a map's alias makes all of its ops again. */
const COST_OF_AN_OP = 64;

/** Takes a map and its operands from the op, and computes the map's results. */
function applyMap(op: OpReader, attribute: string, group: string): Value[] {
  const { builder } = op;
  const { dimensions, symbols, results } = op.need(attribute, readAffineMap);
  checkIndices(op, group);
  const inputs = op.replace(group, []);
  if (inputs.length !== dimensions + symbols) {
    throw op.error(`the map has ${dimensions} dimensions and ${symbols} symbols, but got ${inputs.length} operands`);
  }
  op.text.spend(COST_OF_AN_OP * results.reduce((terms, { length }) => terms + length, 0), op.start);
  const apply = (operator: keyof typeof OPERATORS | 'mod', lhs: Value, rhs: Value): Value =>
    operator === 'mod'
      ? apply('-', lhs, apply('*', apply('floordiv', lhs, rhs), rhs))
      : builder.value(OPERATORS[operator], { lhs, rhs });
  return results.map((expression) =>
    evaluate(expression, { constant: (value) => builder.index(value), input: (n) => at(inputs, n), apply }),
  );
}

function extreme(op: OpReader, which: 'min' | 'max', values: readonly Value[]): Value {
  if (values.length === 0) throw op.error('the map must have a result');
  return values.reduce((lhs, rhs) => op.builder.value(`arith.${which}si`, { lhs, rhs }));
}

/** `#map(%dimensions)[%symbols]`. */
function readApplication(op: OpReader, group: string): AffineMap {
  const { text } = op;
  const map = readAffineMap(text);
  const start = text.position;
  const { length } = text.list('()', () => op.readOperand(group));
  if (length !== map.dimensions) throw op.error(`the map has ${map.dimensions} dimensions, but got ${length}`, start);
  if (text.sees('[')) text.list('[]', () => op.readOperand(group));
  return map;
}

const application = (combine: (op: OpReader, values: readonly Value[]) => Value): Expansion => ({
  form: form`${{ parse: (op) => op.attributes.set('map', readApplication(op, 'inputs')) }} $attributes`,
  operands: 'inputs...',
  expand: (op) => [combine(op, applyMap(op, 'map', 'inputs'))],
});

function readBound(op: OpReader, group: string, keyword: 'min' | 'max'): AffineMap {
  const { text } = op;
  if (text.seesInteger()) return { dimensions: 0, symbols: 0, results: [[BigInt.asIntN(64, text.bigInteger())]] };
  if (text.sees('%')) {
    op.readOperand(group);
    return { dimensions: 0, symbols: 1, results: [[0]] };
  }
  const start = text.position;
  const hasKeyword = text.accept(keyword);
  const map = readApplication(op, group);
  if (map.results.length > 1 && !hasKeyword) throw op.error(`a bound with several results needs '${keyword}'`, start);
  return map;
}

const LOOP: Piece = {
  parse(op) {
    const { text, attributes } = op;
    const counter = { ...readName(text), type: INDEX };
    text.skipLocation();
    text.expect('=');
    attributes.set('lowerBoundMap', readBound(op, 'lower', 'max'));
    text.expect('to');
    attributes.set('upperBoundMap', readBound(op, 'upper', 'min'));
    attributes.set('step', text.accept('step') ? text.integer() : 1);
    op.regions.push(op.surroundings.readRegion('affine.yield', [counter, ...readIterationArguments(op)]));
  },
};

/** `[%i + 1, symbol(%n) - %j]`. */
const SUBSCRIPTS: Piece = {
  parse(op) {
    const { text } = op;
    const readInput = (): number => {
      const isSymbol = text.accept('symbol');
      if (isSymbol) text.expect('(');
      op.readOperand('indices');
      if (isSymbol) text.expect(')');
      return op.uses('indices').length - 1;
    };
    const results = text.list('[]', () => readAffineExpression(text, readInput));
    op.attributes.set('map', { dimensions: op.uses('indices').length, symbols: 0, results });
  },
};

const decodeSubscripts = (op: OpReader): unknown => op.replace('indices', applyMap(op, 'map', 'indices'));
const LOAD = { operands: 'source indices...', decode: decodeSubscripts };
const STORE = { operands: 'value destination indices...', decode: decodeSubscripts };

export const AFFINE_EXPANSIONS: Readonly<Record<string, Expansion>> = {
  'affine.apply': application((op, values) => {
    if (values.length !== 1) throw op.error(`the map must have one result, but it has ${values.length}`);
    return at(values, 0);
  }),
  'affine.min': application((op, values) => extreme(op, 'min', values)),
  'affine.max': application((op, values) => extreme(op, 'max', values)),
  'affine.for': {
    form: form`${LOOP} $attributes`,
    operands: 'lower... upper... initial...',
    terminators: ['affine.yield'],
    expand(op) {
      op.replace('lower', [extreme(op, 'max', applyMap(op, 'lowerBoundMap', 'lower'))]);
      op.replace('upper', [extreme(op, 'min', applyMap(op, 'upperBoundMap', 'upper'))]);
      op.replace('step', [op.builder.index(op.need('step', readInteger))]);
      return op.build('scf.for');
    },
  },
  'affine.load': {
    ...LOAD,
    form: form`%source${SUBSCRIPTS} $attributes : $type(source)`,
    expand: (op) => op.build('memref.load'),
  },
  'affine.store': {
    ...STORE,
    form: form`%value, %destination${SUBSCRIPTS} $attributes : $type(destination)`,
    expand: (op) => op.build('memref.store'),
  },
  'affine.vector_load': {
    ...LOAD,
    form: form`%source${SUBSCRIPTS} $attributes : $type(source), $result`,
    expand: expandLoad,
  },
  'affine.vector_store': {
    ...STORE,
    form: form`%value, %destination${SUBSCRIPTS} $attributes : $types(destination value)`,
    expand: expandStore,
  },
};
