import { deserialize, type Kernel } from '../../lib';
import { verifyKernel } from '../../lib/ir/verify-kernel';
import { lowerForGpu } from '../../lib/passes/pipeline';
import { getTarget } from '../../lib/target/targets';
import { refusal } from './fuzzing';

/** What a reader lets through must be fit for what comes next: it is stored without loss, and lowered to a valid kernel. */
export function expectSound(kernel: Kernel): void {
  const opList = Buffer.from(kernel.serialize());
  expect(opList.equals(deserialize(opList).serialize())).toBe(true);
  try {
    verifyKernel(lowerForGpu(kernel.func, getTarget('bmg')));
  } catch (error) {
    refusal(error, 'UNSUPPORTED');
  }
}
