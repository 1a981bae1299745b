import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { opReference } from '../../lib/dsl/op-reference';
import { runNode } from '../support/child';
import { ROOT, toJavaScript } from '../support/compile';
import { DEVICES } from '../support/devices';

const read = (path: string): string => readFileSync(join(ROOT, path), 'utf8');

const regionsOf = (source: string): string[] =>
  Array.from(source.matchAll(/^( *)\/\/ #region \w+\n(.*?)^ *\/\/ #endregion/gms), ([, indent, text]) =>
    text!.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
  );
const codeIn = (page: string): string[] => Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms), ([, text]) => text!);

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
    const regions = regionsOf(source);
    expect(codeIn('docs/kernels.md')).toEqual(regions);
    expect(regions[0]!.trimEnd().split('\n').length).toBeLessThanOrEqual(20);
  });
});

describe('examples/transformer.ts', () => {
  const source = read('examples/transformer.ts');

  test.each(DEVICES)('finds its block right on %s', (device) => {
    const { stdout } = runNode(['--eval', toJavaScript(source)], { env: { XETILE_DEVICE: device } });
    expect(stdout).toContain(`The block is right on ${device}`);
  });

  test('is what docs/library.md shows', () => {
    expect(codeIn('docs/library.md')).toContain(regionsOf(source)[0]);
  });
});
