import { type Index, kernel, matmulKernel } from '../../lib';
import { describeWithXeTools } from '../support/xe-tools';
import { machineCode } from './machine-code';

const LARGE = { m: 4096, n: 4096, k: 4096 };

describeWithXeTools("Intel's compiler", () => {
  describe.each(['pvc', 'bmg'] as const)('for %s', (target) => {
    test.each(['bf16', 'f16', 'i8'] as const)('makes a tight K loop of the %s product', (dtype) => {
      const code = machineCode(matmulKernel({ ...LARGE, dtype, target }).compile(target));
      expect(code).toMatchObject({ spills: false, blockLoads: 3, prefetches: 2, messages: 5 });
      expect(code.dpas).toBeGreaterThanOrEqual(32);
      expect(code.instructions / code.dpas).toBeLessThanOrEqual(2.25);
      expect(code.assembly).toContain('store_block2d');
    });

    test('makes the f32 product of multiply-adds, with no instruction for the broadcasts', () => {
      const code = machineCode(matmulKernel({ ...LARGE, dtype: 'f32', target }).compile(target));
      expect(code).toMatchObject({ spills: false, dpas: 0, multiplies: 1024 });
      expect(code.instructions / code.multiplies).toBeLessThanOrEqual(1.15);
    });
  });

  test.each(['lnl', 'ptl'] as const)('builds the product for %s', (target) => {
    expect(machineCode(matmulKernel({ ...LARGE, dtype: 'bf16', target }).compile(target))).toMatchObject({
      spills: false,
      dpas: 32,
    });
  });

  test.each([
    ['A·B', {}, 2],
    ['A·Bᵀ', { transposeB: true }, 3],
    ['Aᵀ·B', { transposeA: true }, 4.5],
  ] as const)('makes bf16 %s for bmg of block loads, in few instructions for each DPAS', (_, transposition, most) => {
    const code = machineCode(matmulKernel({ ...LARGE, dtype: 'bf16', target: 'bmg', ...transposition }).compile('bmg'));
    expect(code).toMatchObject({ spills: false, dpas: 32, messages: code.blockLoads + code.prefetches });
    expect(code.instructions / code.dpas).toBeLessThanOrEqual(most);
  });

  test.each([
    ['dg2', 'f16', 'dpas', 8.5],
    ['arl-h', 'bf16', 'dpas', 8.5],
    ['arl-h', 'u8', 'dpas', 9],
    ['mtl', 'f32', 'mad', 1.25],
    ['tgl', 'i8', 'dp4a', 1.5],
  ] as const)('stages the product for %s of %s, and multiplies by %s', (target, dtype, multiply, most) => {
    const code = machineCode(matmulKernel({ ...LARGE, dtype, target }).compile(target));
    expect(code).toMatchObject({ spills: false, multiply });
    expect(code.instructions / code.multiplies).toBeLessThanOrEqual(most);
    // Only the barriers' fences of shared local memory: one of global memory would wait for the next step's loads.
    expect(code.loop.filter((line) => /fence/.test(line) && /ugm/.test(line))).toEqual([]);
  });

  test.each(['bmg', 'dg2', 'arl-h'] as const)(
    'builds products for %s whose sums start the same in all lanes',
    (target) => {
      const matrix = { dtype: 'f16', shape: [64, 64] } as const;
      const built = kernel(
        'uniform',
        { a: matrix, start: 'f32', c: { ...matrix, dtype: 'f32' } },
        (x, { a, start, c }) => {
          const load = <const Shape extends readonly [number, number]>(k: Index, shape: Shape) =>
            x.loadTile(x.initTile(a, [0, k], shape));
          const [column] = x.for(0, 64, 32, [x.constant(0, 'f32', [16, 1])], (k, [sums]) => [
            x.tileMma(load(k, [16, 32]), x.transpose(load(k, [1, 32])), sums),
          ]);
          const sums = x.addf(x.broadcast(column, [16, 16]), x.splat(start, [16, 16]));
          x.storeTile(x.tileMma(load(0, [16, 16]), load(16, [16, 16]), sums), x.initTile(c, [0, 0], [16, 16]));
        },
      );
      expect(machineCode(built.compile(target)).assembly).toContain('dpas');
    },
  );

  test.each([
    [{ l1Hint: 'uncached', l3Hint: 'cached' }, { l1Hint: 'write_through', l3Hint: 'write_back' }, 'uc.ca', 'wt.wb'],
    [{ l1Hint: 'cached', l2Hint: 'uncached' }, { l3Hint: 'uncached' }, 'ca.uc', 'uc.uc'],
    [{ l1Hint: 'read_invalidate' }, { l1Hint: 'streaming' }, 'st.ca', 'st.wb'],
  ] as const)('turns the hints %j and %j into cache controls', (loadHints, storeHints, load, store) => {
    const matrix = { dtype: 'f32', shape: ['?', '?'] } as const;
    const copy = kernel('copy', { from: matrix, to: matrix }, (x, { from, to }) => {
      x.storeTile(
        x.loadTile(x.initTile(from, [0, 0], [8, 16]), loadHints),
        x.initTile(to, [0, 0], [8, 16]),
        storeHints,
      );
    });
    const { assembly } = machineCode(copy.compile('bmg'));
    expect(assembly).toMatch(new RegExp(`load_block2d\\S*\\.${load}`));
    expect(assembly).toMatch(new RegExp(`store_block2d\\S*\\.${store}`));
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
      const { instructions, dpas, blockLoads, messages } = machineCode(product.compile('bmg'));
      return { instructions, dpas, blockLoads, messages };
    });
    expect(byView).toMatchObject({ dpas: 16, blockLoads: 5, messages: 5 });
    expect(byTranspose).toEqual(byView);
  });
});
