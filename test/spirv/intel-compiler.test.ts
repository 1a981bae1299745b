import { kernel, matmulKernel } from '../../lib';
import { describeWithXeTools } from '../support/xe-tools';
import { machineCode } from './machine-code';

const LARGE = { m: 4096, n: 4096, k: 4096 };

describeWithXeTools("Intel's compiler", () => {
  describe.each(['pvc', 'bmg'] as const)('for %s', (target) => {
    test.each(['bf16', 'f16', 'i8'] as const)('makes a tight K loop of the %s product', (dtype) => {
      const code = machineCode(matmulKernel({ ...LARGE, dtype, target }).compile(target));
      expect(code).toMatchObject({ spills: false, blockLoads: 3, prefetches: 2, sends: 5 });
      expect(code.dpas).toBeGreaterThanOrEqual(32);
      expect(code.instructions / code.dpas).toBeLessThanOrEqual(2.25);
      expect(code.assembly).toContain('store_block2d');
    });

    test('makes the f32 product of multiply-adds, with no instruction for the broadcasts', () => {
      const code = machineCode(matmulKernel({ ...LARGE, dtype: 'f32', target }).compile(target));
      expect(code).toMatchObject({ spills: false, dpas: 0, multiplyAdds: 1024 });
      expect(code.instructions / code.multiplyAdds).toBeLessThanOrEqual(1.15);
    });
  });

  test.each(['lnl', 'ptl'] as const)('builds the product for %s', (target) => {
    expect(machineCode(matmulKernel({ ...LARGE, dtype: 'bf16', target }).compile(target))).toMatchObject({
      spills: false,
      dpas: 32,
    });
  });

  test.each(['transposeA', 'transposeB'] as const)('keeps block loads under %s', (transposition) => {
    const code = machineCode(
      matmulKernel({ ...LARGE, dtype: 'bf16', target: 'bmg', [transposition]: true }).compile('bmg'),
    );
    expect(code).toMatchObject({ spills: false, dpas: 32, sends: code.blockLoads + code.prefetches });
  });

  test('uses no block instruction on matrices that break the rules', () => {
    const code = machineCode(matmulKernel({ m: 1001, n: 1001, k: 1001, dtype: 'f16', target: 'bmg' }).compile('bmg'));
    expect(code.assembly).not.toContain('block2d');
    expect(code).toMatchObject({ spills: false, dpas: 32 });
  });

  test('is seen to spill when the large register file is withheld', () => {
    const compiled = matmulKernel({ ...LARGE, dtype: 'bf16', target: 'bmg' }).compile('bmg');
    expect(machineCode({ ...compiled, buildFlags: '-ze-intel-128-GRF-per-thread' }).spills).toBe(true);
  });

  test('makes the same loop of A·Bᵀ from a column-major view and from a load and a transpose', () => {
    const [byView, byTranspose] = [true, false].map((isView) => {
      const matrix = { dtype: 'f16', shape: ['?', '?'] } as const;
      const parameters = {
        a: matrix,
        b: { ...matrix, strides: isView ? [1, '?'] : ['?', 1] },
        c: { ...matrix, dtype: 'f32' },
      } as const;
      const product = kernel('product', parameters, (x, { a, b, c }) => {
        const [sum] = x.for(0, x.dim(a, 1), 32, [x.constant(0, 'f32', [32, 32])], (k, [acc]) => {
          const right = isView
            ? x.loadTile(x.initTile(b, [k, 0], [32, 32]))
            : x.transpose(x.loadTile(x.initTile(b, [0, k], [32, 32])));
          return [x.tileMma(x.loadTile(x.initTile(a, [0, k], [32, 32])), right, acc)];
        });
        x.storeTile(sum, x.initTile(c, [0, 0], [32, 32]));
      });
      const { instructions, dpas, blockLoads, sends } = machineCode(product.compile('bmg'));
      return { instructions, dpas, blockLoads, sends };
    });
    expect(byView).toMatchObject({ dpas: 16, blockLoads: 5, sends: 5 });
    expect(byTranspose).toEqual(byView);
  });
});
