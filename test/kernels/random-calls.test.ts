// Products and rows of random shapes and layouts, which merge, fold and broadcast their axes in every way.
import fc from 'fast-check';
import { layerNorm, matmul } from '../../lib';
import { broadcastAt, expectWithin, reals, referenceNorm } from '../support/bounded';
import { expectTensor, filled, referenceProduct, smallIntegers } from '../support/dense';
import { DEVICES } from '../support/devices';
import { embed, place, type Placement } from '../support/placement';

const RUNS = { numRuns: Number(process.env.XETILE_TEST_RUNS ?? 25), seed: Number(process.env.XETILE_TEST_SEED ?? 1) };

const size = fc.constantFrom(1, 1, 2, 5, 32, 33);
const batch = fc.array(fc.integer({ min: 1, max: 3 }), { maxLength: 3 });

interface Operand {
  readonly shape: number[];
  readonly placement: Placement;
}

function placed(shape: number[]): fc.Arbitrary<Operand> {
  const length = { minLength: shape.length, maxLength: shape.length };
  const margins = fc.array(fc.constantFrom(0, 0, 1), length);
  const scattered = fc.record({
    order: fc.shuffledSubarray([...shape.keys()], length),
    before: margins,
    after: margins,
  });
  return fc.record({ shape: fc.constant(shape), placement: fc.oneof(fc.constant({}), scattered) });
}

/** A shape that broadcasts to `shape`, and then `tail`. */
const broadcasting = (shape: number[], tail: number[] = []) =>
  fc
    .tuple(fc.nat(shape.length), fc.tuple(...shape.map((own) => fc.constantFrom(own, own, 1))))
    .chain(([dropped, sizes]) => placed([...sizes.slice(dropped), ...tail]));

const product = fc.tuple(batch, size, size, size).chain(([axes, m, n, k]) =>
  fc.record({
    a: placed([...axes, m, k]),
    b: broadcasting(axes, [k, n]),
    bias: broadcasting([...axes, m, n]),
    out: placed([...axes, m, n]),
    config: fc.constantFrom({}, {}, { workgroupsAlongK: 2 }, { subgroupsAlongK: 2 }),
  }),
);

describe.each(DEVICES)('on %s', (device) => {
  test('matmul with a bias, into an out', () =>
    fc.assert(
      fc.asyncProperty(product, async (operands) => {
        const [a, b, bias] = (['a', 'b', 'bias'] as const).map((name, seed) => {
          const { shape, placement } = operands[name];
          const values = smallIntegers('f16', shape, seed);
          return { values, view: place(values, device, placement).view };
        });
        const { shape, placement } = operands.out;
        const out = place(filled('f32', shape, NaN), device, placement);
        matmul(a!.view, b!.view, { bias: bias!.view, out: out.view, config: operands.config });

        const sums = referenceProduct(a!.values, b!.values);
        const values = sums.values.map((sum, n) => sum + broadcastAt(bias!.values, shape, n));
        await expectTensor(out.parent, embed({ ...sums, values }, placement).parent);
      }),
      RUNS,
    ));

  test('layerNorm', () =>
    fc.assert(
      fc.asyncProperty(
        fc.tuple(batch, size).chain(([axes, length]) => placed([...axes, length])),
        async ({ shape, placement }) => {
          const x = reals('f32', shape, 1);
          await expectWithin(layerNorm(place(x, device, placement).view), referenceNorm('layerNorm', x));
        },
      ),
      RUNS,
    ));
});
