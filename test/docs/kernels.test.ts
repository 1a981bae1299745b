import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { opReference } from '../../lib/dsl/op-reference';
import { runNode } from '../support/child';
import { ROOT, toJavaScript } from '../support/compile';
import { DEVICES } from '../support/devices';

const read = (path: string): string => readFileSync(join(ROOT, path), 'utf8');

test('docs/ops.md is what `npm run generate` writes', () => {
  expect(read('docs/ops.md')).toBe(opReference());
});

describe('examples/gemm.ts', () => {
  const source = read('examples/gemm.ts');

  test.each(DEVICES)('finds its product right on %s', (device) => {
    const { stdout } = runNode(['--eval', toJavaScript(source)], { env: { XETILE_DEVICE: device } });
    expect(stdout).toContain('product is right');
  });

  test('is what docs/kernels.md shows, and its kernel takes at most 20 lines', () => {
    const regions = Array.from(
      source.matchAll(/^( *)\/\/ #region \w+\n(.*?)^ *\/\/ #endregion/gms),
      ([, indent, text]) => text!.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
    );
    const shown = Array.from(read('docs/kernels.md').matchAll(/^```ts\n(.*?)^```/gms), ([, text]) => text);
    expect(shown).toEqual(regions);
    expect(regions[0]!.trimEnd().split('\n').length).toBeLessThanOrEqual(20);
  });
});
