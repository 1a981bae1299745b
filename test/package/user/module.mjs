import { createRequire } from 'node:module';
import * as imported from 'xetile';
import { explain, kernel, matmul, matmulKernel, Tensor, XeTileError } from 'xetile';

const required = createRequire(import.meta.url)('xetile');
const a = required.tensor([[1, 2, 3]]);
const product = matmul(a, a.transpose());

let refusal;
try {
  kernel('wrong', {}, (x) => {
    x.tileMma(x.constant(0, 'f16', [8, 16]), x.constant(0, 'f16', [8, 16]));
  });
} catch (error) {
  refusal = error;
}

let misuse;
try {
  explain(matmulKernel({ m: 8, n: 8, k: 8 }), 'z80');
} catch (error) {
  misuse = error;
}

console.log(
  JSON.stringify({
    differing: Object.keys(required).filter((name) => imported[name] !== required[name]),
    isTensor: a instanceof Tensor && product instanceof required.Tensor,
    product: [...(await product.data())],
    errors: [refusal, misuse].map((error) => error instanceof XeTileError && error.position),
  }),
);
