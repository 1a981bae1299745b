// What Intel's compiler makes of the library's kernels. XETILE_TEST_ALL=1 takes every type, mask and activation.
import { type DType, type KernelBuilder, type TargetName, Tensor, type Vector, zeros } from '../../lib';
import { ACTIVATION_NAMES } from '../../lib/kernels/activations';
import { planAttention } from '../../lib/kernels/attention';
import { planMatmul } from '../../lib/kernels/matmul-plan';
import type { Plan } from '../../lib/kernels/plan';
import { planLayerNorm, planRmsNorm, planSoftmax } from '../../lib/kernels/rows';
import { machineCode } from '../spirv/machine-code';
import { describeWithXeTools } from '../support/xe-tools';

const takesAll = process.env.XETILE_TEST_ALL === '1';

/** Each of the choices, or only the one at `usual`. */
const some = <Choice>(choices: readonly Choice[], usual: number): Choice[] =>
  choices.filter((_, n) => takesAll || n === usual % choices.length);

const HALVES = ['bf16', 'f16'] as const;

const addResidual = (x: KernelBuilder, sums: Vector<'f32'>, { residual }: { residual: Vector<'f32'> }) =>
  x.addf(sums, residual);

function built(target: TargetName, { launches }: Plan<unknown>) {
  return launches.map(({ kernel, subgroups, args }) => {
    const shapes = args.flatMap((given, n) =>
      given instanceof Tensor ? [[kernel.func.parameterNames[n], given.shape]] : [],
    );
    const { assembly, spills } = machineCode(kernel.compile(target, { subgroups, like: Object.fromEntries(shapes) }));
    return { spills, hasDpas: /\bdpas\./.test(assembly) };
  });
}

describeWithXeTools("Intel's compiler", () => {
  describe.each([
    { target: 'bmg', turn: 0 },
    { target: 'pvc', turn: 1 },
    { target: 'dg2', turn: 0 },
  ] as const)('for $target', ({ target, turn }) => {
    const blank = (dtype: DType, ...shape: number[]) => zeros(shape, { dtype, device: `sim:${target}` });
    const usesDpas = target === 'dg2' ? { hasDpas: true } : { hasDpas: true, spills: false };

    describe.each([64, 128])('with heads of size %i', (dim) => {
      describe.each(some(HALVES, turn + dim / 64))('of %s', (dtype) => {
        const keys = () => blank(dtype, 1, 1, 2048, dim);

        test.each(some([true, false], target === 'dg2' ? 1 : dim === 64 ? 0 : turn))(
          'gives attention DPAS, with causal %s',
          (causal) => {
            expect(built(target, planAttention(keys(), keys(), keys(), { causal }))).toMatchObject([usesDpas]);
          },
        );

        if (!takesAll && (dim === 64 || target === 'dg2')) return;
        test("gives one token's attention DPAS", () => {
          expect(built(target, planAttention(blank(dtype, 1, 4, 1, dim), keys(), keys()))).toMatchObject([usesDpas]);
        });
      });
    });

    describe.each(some(HALVES, turn))('with %s', (dtype) => {
      const multiply = (m: number, n: number, k: number, options: object = {}) =>
        built(target, planMatmul(blank(dtype, m, k), blank(dtype, k, n), options));

      test.each(some(ACTIVATION_NAMES, ACTIVATION_NAMES.indexOf('gelu')))('gives a bias and %s DPAS', (activation) => {
        const options = { bias: blank(dtype, 4096), activation, outType: dtype };
        expect(multiply(4096, 4096, 256, options)).toMatchObject([usesDpas]);
      });

      if (!takesAll && target === 'dg2') return;
      test('gives a residual DPAS', () => {
        const options = { extras: { residual: blank('f32', 2048, 2048) }, epilogue: addResidual };
        expect(multiply(2048, 2048, 256, options)).toMatchObject([usesDpas]);
      });

      test('gives a deep and narrow product DPAS', () => {
        expect(multiply(16, 64, 8192)).toMatchObject([usesDpas, { spills: false }]);
      });
    });

    test('gives tf32 DPAS on the block tier', () => {
      const square = blank('f32', 512, 512);
      const [code] = built(target, planMatmul(square, square, { tf32: true }));
      expect(code).toMatchObject(target === 'dg2' ? { hasDpas: false } : usesDpas);
    });

    describe.each(some(['bf16', 'f32'] as const, turn))('with rows of %s', (dtype) => {
      test.each(some([4096, 1000, 50_257], turn))('builds softmax and the norms, of length %i', (length) => {
        const [x, weight] = [blank(dtype, 16, length), blank(dtype, length)];
        const plans = [planSoftmax(x), planLayerNorm(x, { weight, bias: weight }), planRmsNorm(x, { weight })];
        for (const plan of plans) expect(built(target, plan)).toEqual([{ spills: false, hasDpas: false }]);
      });
    });
  });
});
