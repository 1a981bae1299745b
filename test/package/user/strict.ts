// Compiled once as CommonJS and once as an ES module, with declarations, and without Node's types.
import { autotune, kernel, matmul, type Tensor, tensor, zeros } from 'xetile';

export const double = kernel('double', { values: { dtype: 'f32', shape: [1, 4] } }, (x, { values }) => {
  const tile = x.initTile(values, [0, 0], [1, 4]);
  x.storeTile(x.mulf(x.loadTile(tile), 2), tile);
});

export const tune = (a: Tensor<'f32'>) => autotune(matmul, [a, a]);

// @ts-expect-error The dtypes differ.
export const mixed = () => matmul(zeros([1, 1], { dtype: 'f16' }), zeros([1, 1], { dtype: 'i8' }));

async function main(): Promise<void> {
  using values = tensor([[1, 2, 3, 4]]);
  await double.launch({ grid: 1 }, values);
  const doubled: Float32Array = await values.data();
  console.log(doubled.join());
}

void main();
