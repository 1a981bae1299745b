// The mistakes of a first kernel. Each error names a way out, and that way works.
import { inspect } from 'node:util';
import { type ElementType, kernel, zeros } from '../../lib';
import { ELEMENT_TYPES } from '../../lib/ir/elements';
import { expectError } from '../support/errors';
import type { Untyped, UntypedBuilder } from '../support/kernel-case';

const PARAMETERS = {
  matrix: { dtype: 'f32', shape: ['?', '?'] },
  list: { dtype: 'f32', shape: ['?'] },
  scale: 'f32',
  count: 'i32',
} as const;

type Body = (x: UntypedBuilder, values: Record<string, Untyped>) => unknown;

function trace(body: Body): void {
  kernel('traced', PARAMETERS, (typed, parameters) => {
    const x = typed as UntypedBuilder;
    const [v, tile] = [x.constant(1, 'f32', [4, 8]), x.initTile(parameters.matrix, [0, 0], [4, 8])];
    body(x, { ...parameters, v, tile });
  });
}

test.each<[string, Body]>([
  ['splat(value, [4, 8])', (x, { v, scale }) => x.mulf(v, scale)],
  ['splat(value, [4, 8])', (x, { v, scale }) => x.mulf(scale, v)],
  ['broadcast(value, [4, 8])', (x, { v }) => x.subf(v, x.reduction('add', v, [1]))],
  ["extf(value, 'f32')", (x, { v, tile }) => x.storeTile(x.truncf(v, 'bf16'), tile)],
  ["indexCast(value, 'index')", (x, { matrix, count }) => x.initTile(matrix, [count, 0], [4, 8])],
  ["indexCast(value, 'index')", (x, { matrix, v }) => x.initTile(matrix, x.fptosi(v, 'i32'))],
  ['Make a tile on it with initTile.', (x, { matrix }) => x.loadTile(matrix)],
  ['initTile, and load that', (x, { matrix }) => x.tileMma(matrix, matrix)],
  ['Read it with loadTile', (x, { tile }) => x.addf(tile, 1)],
  ['Read it with load.', (x, { list }) => x.addf(x.initTile(list, x.step(4)), 1)],
  ['constant(number, dtype, shape)', (x, { scale }) => x.broadcast(scale, [4, 8])],
  ['use select', (x, { v }) => x.if(x.cmpf('ogt', v, 0), () => undefined)],
  ['Declare it as [1, length]', (x, { list }) => x.initTile(list, [0], [16])],
])('a broken rule suggests %s', (remedy, body) => {
  expect(expectError(() => trace(body), 'INVALID_PROGRAM', remedy).position?.file).toBe(__filename);
});

test.each<[string, Body]>([
  ['dim(memref, axis)', (x, { matrix }) => x.for(0, matrix.shape[1], 8, () => undefined)],
  [
    'but got [vector<4x8xf32>]. Loops and branches',
    (x, { v }) => x.for(0, 4, 1, [v], (_: never, w: never) => [x.negf(w)]),
  ],
])('a wrong argument suggests %s', (remedy, body) => {
  expect(expectError(() => trace(body), 'INVALID_ARGUMENT', remedy).position?.file).toBe(__filename);
});

test('shapes that no op could match get no suggestion', () => {
  const body: Body = (x, { v }) => x.addf(v, x.constant(1, 'bf16', [2, 8]));
  expectError(() => trace(body), 'INVALID_PROGRAM', /vector<2x8xbf16>\)\.$/);
});

test('the suggested conversion between any two element types gives the one that is needed', () => {
  const choose = (x: UntypedBuilder, to: ElementType, value: unknown): unknown =>
    x.select(true, x.constant(0, to), value);
  for (const from of ELEMENT_TYPES) {
    for (const to of ELEMENT_TYPES.filter((element) => element !== from)) {
      const { reason } = expectError(() => trace((x) => choose(x, to, x.constant(0, from))), 'INVALID_PROGRAM');
      const [, code] = /Convert the \w+ with (.*)\.$/.exec(reason)!;
      const convert = new Function('x', 'value', `with (x) return ${code};`);
      trace((x) => choose(x, to, convert(x, x.constant(0, from))));
    }
  }
});

test('a stand-in prints as its type', () => {
  trace((_, { v }) => expect(inspect(v)).toBe('vector<4x8xf32>'));
});

test('a launch without options asks for a grid', () => {
  const idle = kernel('idle', { matrix: PARAMETERS.matrix }, () => undefined);
  expectError(() => idle.launch(zeros([1, 1]) as never), 'INVALID_ARGUMENT', "launch's first argument to be { grid }");
});
