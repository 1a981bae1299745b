import { allOps, type Program } from '../../lib/ir/nodes';
import { OP_NAMES } from '../../lib/ir/ops';
import { parseProgram } from '../../lib/mlir';
import { describeWithMlir, mlirOpt } from '../support/mlir-tools';
import { ELEMENTWISE, EXPANDED, reprint, STANDARD, TILES } from './samples';

const SAMPLES = Object.entries({ STANDARD, ELEMENTWISE, EXPANDED, TILES });

const opsOf = ({ functions, gpuModules }: Program) =>
  [...functions, ...gpuModules.flatMap(({ kernels }) => kernels)].flatMap(({ body }) => allOps(body));

test('the samples hold every op', () => {
  const names = SAMPLES.flatMap(([, text]) => opsOf(parseProgram(text, '')).map(({ name }) => name));
  expect(new Set(names)).toEqual(new Set(OP_NAMES));
});

test.each(SAMPLES)('%s keeps its ops, attributes and types, and then its text', (_, text) => {
  const facts = (source: string) =>
    opsOf(parseProgram(source, '')).map(({ name, operands, attributes, results, foreignAttributes }) => {
      return { name, operands, attributes, results, foreignAttributes };
    });
  const printed = reprint(text);
  expect(facts(printed)).toEqual(facts(text));
  expect(reprint(printed)).toBe(printed);
});

describeWithMlir('by mlir-opt', () => {
  const UNCHANGED = Object.entries({ STANDARD, ELEMENTWISE });

  test.each(UNCHANGED)('%s is the same program after printing', (_, text) => {
    expect(mlirOpt(reprint(text))).toBe(mlirOpt(text));
  });

  describe.each([
    ['its own form', []],
    ['locations', ['--mlir-print-debuginfo']],
    ['the generic form', ['--mlir-print-op-generic']],
    [
      'the generic form, locations and hex',
      ['--mlir-print-op-generic', '--mlir-print-debuginfo', '--mlir-print-elementsattrs-with-hex-if-larger=1'],
    ],
  ])('with %s', (_, flags) => {
    test.each([...UNCHANGED, ['EXPANDED', EXPANDED]])('%s is read as the same program', (_, text) => {
      expect(mlirOpt(reprint(mlirOpt(text, ...flags)))).toBe(mlirOpt(reprint(text)));
    });
  });
});
