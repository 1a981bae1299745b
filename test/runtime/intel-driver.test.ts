// Whole products under Intel's own driver. Without hardware it builds and accepts all, but runs nothing.
import { inChild } from '../support/child';
import { describeWithDrivers, intelDriverEnvironment } from '../support/drivers';
import { expectProducts, multiplyInOrder, OPERANDS, WITHOUT_SELF_TEST } from './on-gpu';

describeWithDrivers("under Intel's driver", () => {
  // A failure would be a string. The values are whatever the memory held.
  const accepted = Array(3).fill(expect.arrayOf(expect.any(Number)));

  describe.each([
    { device: 'pvc', subgroupSize: 16 },
    { device: 'dg2', subgroupSize: 8 },
    { device: 'tgllp', subgroupSize: 8 },
  ] as const)('as $device', ({ device, subgroupSize }) => {
    test('an f16 product is accepted with the self-test off', () => {
      const env = { ...intelDriverEnvironment(device), ...WITHOUT_SELF_TEST };
      const seen = inChild(multiplyInOrder, { env, input: OPERANDS });
      expect(seen).toMatchObject({ name: 'gpu:0', record: { subgroupSize }, products: accepted, warnings: [] });
    });

    test('auto notices that nothing ran, and gives the right product on the CPU', () => {
      const seen = inChild(multiplyInOrder, { env: intelDriverEnvironment(device), input: OPERANDS });
      expect(seen).toMatchObject({ name: 'cpu', fallbackReason: expect.stringMatching(/basic self-test.*are wrong/) });
      expectProducts(seen);
    });
  });

  // This driver reports neither feature. A later one reports both before its compiler takes their extensions.
  test('a pvc that is taken to have block IO and DPAS steps down from both', () => {
    const env = { ...intelDriverEnvironment('pvc'), ...WITHOUT_SELF_TEST, NODE_NO_WARNINGS: '1' };
    const script = `async (xetile, operands) => {
      xetile.getDevice().open().record = require('./dist/target/targets').getTarget('pvc');
      return (${multiplyInOrder.toString()})(xetile, operands);
    }`;
    const seen = inChild(script as unknown as typeof multiplyInOrder, { env, input: OPERANDS });
    expect(seen).toMatchObject({
      products: accepted,
      record: { name: 'pvc', hasBlockIo: false, hasDpas: false },
      warnings: [
        { message: expect.stringContaining('without 2D block IO and DPAS'), detail: expect.stringMatching(/log:\n./) },
      ],
    });
  });
});
