// eslint-disable-next-line @typescript-eslint/no-require-imports
const { matmul, tensor } = require('xetile');

const a = tensor(
  [
    [1, 2],
    [3, 4],
  ],
  { dtype: 'bf16' },
);
matmul(a, a.transpose())
  .data()
  .then((product) => console.log(product.join()));
