// What the builder makes of arguments that TypeScript would have refused.
import { kernel, XeTileError } from '../../lib';
import { randomNumbers } from '../support/dense';
import { expectError } from '../support/errors';
import type { Untyped, UntypedBuilder } from '../support/kernel-case';

const PARAMETERS = { matrix: { dtype: 'f32', shape: [4, 4] }, address: 'i64' } as const;

const cyclic: unknown[] = [];
cyclic.push(cyclic);

type Body = (x: UntypedBuilder, values: Record<string, Untyped>) => unknown;

function trace(body: Body): void {
  kernel('traced', PARAMETERS, (typed, parameters) => {
    const x = typed as UntypedBuilder;
    const [v, tile] = [x.constant(1, 'f32', [4, 4]), x.initTile(parameters.matrix, [0, 0], [4, 4])];
    body(x, { ...parameters, v, tile });
  });
}

test.each<[string, Body]>([
  ["loadTile has no option 'pad'. Its options are padding, l1Hint", (x, { tile }) => x.loadTile(tile, { pad: 1 })],
  [
    'the padding to be a number, since its type is f32, but got null',
    (x, { tile }) => x.loadTile(tile, { padding: null }),
  ],
  ["'rhs' of addf to be a number, since its type is f32, but got true", (x, { v }) => x.addf(v, true)],
  ["'rhs' of addf to be a value of this kernel, but got undefined", (x, { v }) => x.addf(v)],
  ['the options of negf to be an object', (x, { v }) => x.negf(v, 1)],
  ['a safe integer or a bigint', (x) => x.addi(1, 2 ** 53)],
  ['the dtype of a tile on an address', (x, { address }) => x.initTile(address, x.step(4))],
  ['the order to be [1, 0] or [0, 1]', (x, { matrix }) => x.initTile(matrix, [0, 0], [4, 4], { order: [1, 1] })],
  ['arrays of one length', (x) => x.constant([[1, 2], [3]], 'f32')],
  ['nested at most 16 deep', (x) => x.constant(cyclic, 'f32')],
  ['values[1] must be an array of 1', (x) => x.constant([[1], cyclic.concat(1)], 'f32')],
  ['one or more', (x) => x.constant([[], []], 'f32')],
  ['that of the nested arrays, [1, 2]', (x) => x.constant([[1, 2]], 'f32', [2, 1])],
  ['dropAxes to be axes of size 1', (x, { matrix }) => x.subview(matrix, [0, 0], [2, 2], { dropAxes: [0] })],
  ['name each of 2 axes once, in order', (x, { matrix }) => x.collapseShape(matrix, [[1, 0]])],
  ["as in 'mk,kn->mn'", (x, { v }) => x.contract('mk*kn', v, v, v)],
])('%s', (message, body) => {
  const { position } = expectError(() => trace(body), 'INVALID_ARGUMENT', message);
  expect(position?.file).toBe(__filename);
});

test("whatever an op is passed, any error is ours, is not internal, and points at the caller's line", () => {
  const random = randomNumbers(1);
  const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)]!;
  const faults: string[] = [];
  trace((x, values) => {
    const plain = [
      undefined,
      null,
      0,
      -1,
      0.5,
      true,
      'f16',
      'add',
      [],
      [0],
      [0, 0],
      [1, 0],
      [4, 4],
      [[0, 1]],
      {},
      () => [],
    ];
    const pool = [...plain, ...Object.values(values), values.v, values.matrix, x.step(4)];
    for (const [name, op] of Object.entries(x)) {
      for (let trial = 0; trial < 12; trial++) {
        const args = Array.from({ length: 1 + (trial % 4) }, () => pick(pool));
        try {
          op(...args);
        } catch (error) {
          if (error instanceof XeTileError && error.code !== 'INTERNAL' && error.position?.file === __filename)
            continue;
          faults.push(`${name}: ${String(error)}`);
        }
      }
    }
  });
  expect(faults).toEqual([]);
});
