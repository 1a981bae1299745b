import { parse } from '../lib';
import { Builder } from '../lib/ir/builder';
import { vectorToTile } from '../lib/passes/vector-to-tile';
import { runNode } from './support/child';
import { expectError } from './support/errors';

test('input past each limit is refused plainly, under a cap on memory', () => {
  const { stdout } = runNode(['scripts/check-limits.mjs', '--untimed']);
  expect(stdout).toMatch(/^(ok .*\n){32}$/);
});

test('a function cannot be built past its limit of ops, in any region', () => {
  const builder = new Builder(2);
  builder.index(0);
  builder.block([], () => [builder.index(1)]);
  expectError(() => builder.index(2), 'INVALID_PROGRAM', 'the limit of 2 ops');
});

test('the names of ops in comments, strings and other names are not counted', () => {
  const many = (text: string): string => text.repeat(2 ** 17 + 1);
  const attributes = `a = "${many('call ')}", b = [${many('@call, recall, ')}0]`;
  expect(parse(`// ${many('call ')}\nmodule attributes {${attributes}} {}`).kernelNames).toEqual([]);
});

test('a value may have as many matrices as the limit says, and no more', () => {
  const run = (count: number) =>
    vectorToTile(
      parse(`gpu.module @m { gpu.func @k(%a: memref<?x1x1xf32>, %x: f32, %i: index) kernel {
        vector.transfer_read %a[%i, %i, %i], %x : memref<?x1x1xf32>, vector<${count}x1x1xf32>
        gpu.return } }`).kernel('k').func,
    );
  expect(run(2 ** 14).body.ops.filter(({ name }) => name === 'xetile.load_tile')).toHaveLength(2 ** 14);
  expectError(() => run(2 ** 14 + 1), 'UNSUPPORTED', '16385 matrices, and the limit is 16384');
});
