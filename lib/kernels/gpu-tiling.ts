// How a product is cut into tiles for a GPU.
import { byteSize } from '../ir/elements';
import { fragmentShape } from '../target/fragments';
import type { Target } from '../target/targets';
import type { Problem } from './matmul-tiling';
import type { Tiling } from './product-loop';

const powerOfTwoFor = (size: number, least: number, most: number): number =>
  Math.min(Math.max(2 ** Math.ceil(Math.log2(size)), least), most);

/** Up to 32 subgroups, whose sums fill half of their registers. Smaller products get less. */
export function gpuTiling({ m, n, dtype }: Problem, target: Target): Tiling {
  const usesDpas = target.hasDpas && dtype !== 'f32';
  const registerBytes = target.registerBytes * (target.hasLargeRegisterFile ? 256 : 128);
  // Without DPAS, the operands stay in registers for longer, which leaves room for half as many sums.
  const sums = registerBytes / byteSize('f32') / (usesDpas && target.hasBlockIo ? 2 : 4);
  const mostRows = sums >= 1024 ? 32 : 16;
  const [rows, columns] = [powerOfTwoFor(m, 1, mostRows), powerOfTwoFor(n, target.subgroupSize, sums / mostRows)];
  const sgLayout = [powerOfTwoFor(m / rows, 1, 8), powerOfTwoFor(n / columns, 1, 4)] as const;
  const dpasDepth = (target.hasBlockIo ? 2 : 1) * fragmentShape(target, 'b', dtype, rows)[0];
  return {
    tile: [rows * sgLayout[0], columns * sgLayout[1]],
    depth: usesDpas ? dpasDepth : target.subgroupSize,
    sgLayout,
    prefetches: target.hasBlockIo,
  };
}
