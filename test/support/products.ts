// Products of small integers, which every device must get exactly.
import { matmul } from '../../lib';
import { type ChildOptions, inChild } from './child';
import { type Dense, expectDense, expectTensor, referenceProduct, smallIntegers } from './dense';
import type { Multipliable } from './numbers';
import { embed, place, type Placement } from './placement';

export interface Product {
  readonly a: Dense;
  readonly b: Dense;
  readonly placeA?: Placement;
  readonly placeB?: Placement;
}

export const integerProduct = (dtype: Multipliable, a: readonly number[], b: readonly number[]): Product => ({
  a: smallIntegers(dtype, a, 1),
  b: smallIntegers(dtype, b, 2),
});

const labelOf = ({ a, b }: Product): string => `(${a.dtype} ${a.shape.join('x')} by ${b.shape.join('x')})`;

export async function expectProduct(device: string, product: Product): Promise<void> {
  const { a, b, placeA, placeB } = product;
  const result = matmul(place(a, device, placeA).view, place(b, device, placeB).view);
  await expectTensor(result, referenceProduct(a, b), labelOf(product));
}

/** The same in a child process. Returns the description of the device that it used. */
export function expectProductsInChild(device: string, products: readonly Product[], options: ChildOptions): string {
  const operands = products.map(({ a, b, placeA, placeB }) => [embed(a, placeA), embed(b, placeB)]);
  const { description, results } = inChild(
    async ({ getDevice, matmul, tensor }, { device, operands }) => {
      const results: Dense[] = [];
      for (const pair of operands) {
        const [a, b] = pair.map(({ parent: { values, shape, dtype }, axes, starts, sizes }) =>
          tensor(values, { shape, dtype, device }).permute(axes).slice(starts, sizes),
        );
        const c = matmul(a!, b!);
        results.push({ dtype: c.dtype, shape: c.shape, values: [...(await c.data())] });
      }
      return { description: getDevice(device).description, results };
    },
    { ...options, input: { device, operands } },
  );
  products.forEach((product, n) => expectDense(results[n]!, referenceProduct(product.a, product.b), labelOf(product)));
  return description;
}
