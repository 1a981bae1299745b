// How much memory attention takes at a length whose scores would not be small: npm run bench:attention [length]
import { xetile } from '../support/library.mjs';

const { attention, tensor, zeros } = xetile;
const [HEADS, HEAD_SIZE, BLOCK_ROWS] = [4, 64, 256];
const length = Number(process.argv[2] ?? 8192);
if (!Number.isSafeInteger(length) || length < 1) {
  console.error(`Expected a length such as 8192, but got ${process.argv[2]}.`);
  process.exit(2);
}

const peakBytes = () => process.resourceUsage().maxRSS * 1024;
/** @param {number} bytes */
const megabytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MB`;

/**
 * Filled from a small block, so that no large array of the host's raises the peak.
 * @param {number} rows
 */
async function heads(rows) {
  const all = zeros([1, HEADS, rows, HEAD_SIZE], { device: 'cpu' });
  for (let row = 0; row < rows; row += BLOCK_ROWS) {
    const sizes = [1, HEADS, Math.min(BLOCK_ROWS, rows - row), HEAD_SIZE];
    all.slice([0, 0, row, 0], sizes).copyFrom(block.slice([0, 0, 0, 0], sizes));
  }
  await all.ready();
  return all;
}

const values = Float32Array.from({ length: HEADS * BLOCK_ROWS * HEAD_SIZE }, (_, n) => Math.sin(n));
const block = tensor(values, { shape: [1, HEADS, BLOCK_ROWS, HEAD_SIZE], device: 'cpu' });
// Loading the compiler and starting the threads is no part of the call.
await attention(block, block, block).ready();

const before = process.memoryUsage.rss();
const [q, k, v] = [await heads(length), await heads(length), await heads(length)];
await attention(q, k, v).ready();

const tensors = 4 * HEADS * length * HEAD_SIZE * 4;
const growth = peakBytes() - before;
console.log(`attention of f32 [1, ${HEADS}, ${length}, ${HEAD_SIZE}] on the CPU`);
console.log(`inputs and output   ${megabytes(tensors)}`);
console.log(`peak growth         ${megabytes(growth)}, ${(growth / tensors).toFixed(2)} times that`);
console.log(`all scores would be ${megabytes(HEADS * length * length * 4)}`);
