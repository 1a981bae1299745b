// The example in README.md.
import { matmul, tensor } from 'xetile';

const a = tensor([1, 2, 3, 4], { shape: [2, 2], dtype: 'bf16' }); // on the GPU if there is one
const product = matmul(a, a.transpose(), { bias: tensor([-10, 0]), activation: 'relu' }); // one fused kernel
console.log(await product.data());
