import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Outcome, shell, spoilingProducts, useScratchFolder } from '../support/cli';

const scratch = useScratchFolder();
const SHAPES = 'dtype,BatchSize,M,K,N\nbf16,3,33,70,129\nu8,1,5,9,2\nf32,1,9999,9999,9999\n';

function checkShapes(table: string, spoil = ''): Outcome {
  writeFileSync(scratch('shapes.csv'), table);
  const env = {
    ...spoilingProducts(scratch(), spoil, 'index.js'),
    SCRIPT: join(__dirname, '../../scripts/check-shapes.mjs'),
  };
  return shell('"$NODE" "$SCRIPT" shapes.csv', { cwd: scratch(), env });
}

test('right products pass, and a large shape is skipped', () => {
  const stdout = expect.stringContaining('2 right, 0 failed, 1 skipped');
  expect(checkShapes(SHAPES)).toMatchObject({ status: 0, stdout });
});

test.each([
  ['product[(2 * 33 + 20) * 129 + 77] += 1', 'row 20 of batch 2 is wrong'],
  ['product[product.indexOf(0)] = 1e-30', 'which is not an integer'],
  ['product.subarray(129, 258).reverse()', 'row 1 of batch 0 is wrong'],
])('%s is caught', (spoil, fault) => {
  expect(checkShapes(SHAPES, spoil)).toMatchObject({ status: 1, stdout: expect.stringContaining(fault) });
});

test('a bad cell is named', () => {
  const stderr = "error: shapes.csv:5: expected K to be a whole number, but got ''.\n";
  expect(checkShapes(`${SHAPES}f32,1,1,,1`)).toEqual({ status: 1, stdout: '', stderr });
});
