// A kernel that cannot fit its target is refused with the need, the limit and the op.
import { kernel } from '../../lib';
import { expectError } from '../support/errors';
import { mlirKernel } from '../support/mlir-kernel';

test('shared local memory is held against what the target has', () => {
  const type = 'memref<12288xf32, 3>';
  const built = mlirKernel('%value: f32', `%slm = memref.alloc() : ${type}\nmemref.store %value, %slm[%c1] : ${type}`);
  expect(built.compile('dg2').target).toBe('dg2');
  const error = expectError(
    () => built.compile('generic'),
    'UNSUPPORTED',
    'memref.alloc',
    '49152 bytes',
    'generic has 32768',
  );
  expect(error.position).toBeDefined();
});

test('subgroups are held against the largest workgroup', () => {
  const built = kernel('empty', {}, () => undefined);
  expect(built.compile('bmg', { subgroups: 64 }).groupSize).toEqual([1024, 1, 1]);
  expectError(() => built.compile('generic', { subgroups: 64 }), 'UNSUPPORTED', '64 subgroups', 'generic allows 32');
});

test('f64 is refused where the target has none, in an op or as a parameter', () => {
  const widening = mlirKernel(
    '%value: f32, %out: memref<f32>',
    `%wide = arith.extf %value : f32 to f64
     %root = math.sqrt %wide : f64
     %narrow = arith.truncf %root : f64 to f32
     memref.store %narrow, %out[] : memref<f32>`,
  );
  expect(widening.compile('mtl').target).toBe('mtl');
  expectError(() => widening.compile('tgl'), 'UNSUPPORTED', 'arith.extf', 'needs f64', 'tgl');
  expectError(() => mlirKernel('%odd: f64', '').compile('dg2'), 'UNSUPPORTED', "Parameter 'odd'", 'needs f64');
});

test('a tile that one subgroup cannot hold is refused, with the remedy', () => {
  const built = kernel('large', { out: { dtype: 'f32', shape: ['?', '?'] } }, (x, { out }) => {
    x.storeTile(1, x.initTile(out, [0, 0], [512, 512]));
  });
  expectError(() => built.compile('bmg'), 'UNSUPPORTED', '262144 elements', '65536', 'wg_map');
});
