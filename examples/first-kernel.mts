// docs/tutorials/first-kernel.md explains this program.
import assert from 'node:assert/strict';
import { kernel, tensor, zeros } from 'xetile';

const matrix = { dtype: 'f32', shape: ['?', '?'] } as const;

const scaleAdd = kernel('scale_add', { a: matrix, b: matrix, scale: 'f32', c: matrix }, (x, { a, b, scale, c }) => {
  const corner = [x.muli(x.blockId('y'), 8), x.muli(x.blockId('x'), 16)] as const;
  const left = x.loadTile(x.initTile(a, corner, [8, 16]));
  const right = x.loadTile(x.initTile(b, corner, [8, 16]));
  const result = x.addf(x.mulf(left, x.splat(scale, [8, 16])), right);
  x.storeTile(result, x.initTile(c, corner, [8, 16]));
});

const shape = [20, 50] as const;
const counting = Float32Array.from({ length: 20 * 50 }, (_, n) => n);
const ones = counting.map(() => 1);
const [a, b, c] = [tensor(counting, { shape }), tensor(ones, { shape }), zeros(shape)];

const grid = [Math.ceil(50 / 16), Math.ceil(20 / 8)];
await scaleAdd.launch({ grid }, a, b, 0.5, c);

const expected = counting.map((value) => value * 0.5 + 1);
assert.deepEqual(await c.data(), expected);
console.log((await c.data()).slice(0, 4));

const simulated = zeros(shape, { device: 'sim:bmg' });
await scaleAdd.launch({ grid }, a.to('sim:bmg'), b.to('sim:bmg'), 0.5, simulated);
assert.deepEqual(await simulated.data(), expected);

try {
  kernel('wrong', { a: matrix, scale: 'f32' }, (x, { a, scale }) => {
    const values = x.loadTile(x.initTile(a, [0, 0], [8, 16]));
    // @ts-expect-error The editor marks it too.
    x.mulf(values, scale);
  });
} catch (error) {
  console.log(String(error));
}
