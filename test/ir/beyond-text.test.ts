// The rules that MLIR text cannot break, since its grammar or the parser refuses it first.
import { kernel, parse } from '../../lib';
import { Builder, type OpDraft } from '../../lib/ir/builder';
import type { Global } from '../../lib/ir/nodes';
import { INDEX, scalarType, type Type } from '../../lib/ir/types';
import { verifyProgram } from '../../lib/ir/verify-program';
import { expectError } from '../support/errors';
import type { Untyped, UntypedBuilder } from '../support/kernel-case';

describe('with the kernel builder', () => {
  /** The error must quote a line that has `culprit`. */
  function expectBroken(message: string, culprit: string, body: (x: UntypedBuilder) => unknown): void {
    const error = expectError(() => kernel('broken', {}, body as Untyped), 'INVALID_PROGRAM', message);
    expect(error.position?.file).toBe(__filename);
    expect(error.message.slice(error.reason.length)).toContain(culprit);
  }

  const leak = (x: UntypedBuilder): Untyped => {
    let leaked;
    x.for(0, 1, 1, (counter: Untyped) => void (leaked = counter));
    return leaked;
  };

  test('an operand from a region that has ended', () => {
    expectBroken('its index operand was made inside a loop', 'x.addi', (x) => {
      x.addi(leak(x), 1);
    });
  });

  test('a yield from a region that has ended', () => {
    expectBroken('the index that it yields was made inside a loop', 'x.for(0, 2', (x) => {
      x.for(0, 2, 1, [0], () => [leak(x)]);
    });
  });

  test('regions that nest too deep', () => {
    expectBroken('regions nest more than 64 deep', 'x.if', (x) => {
      const nest = (depth: number): unknown => depth > 0 && x.if(true, () => void nest(depth - 1));
      nest(65);
    });
  });

  test('a constant with the wrong count of numbers', () => {
    expectBroken('vector<2x2xf32> takes one number or 4, but got 3', 'x.constant', (x) => {
      x.constant([1, 2, 3], 'f32', [2, 2]);
    });
  });

  test('too many axes', () => {
    expectBroken('a type has at most 16 axes, but this has 17', 'x.constant', (x) => {
      x.constant(0, 'f32', Array(17).fill(1));
    });
  });

  test('a parameter of an impossible type', () => {
    const build = () => kernel('broken', { a: { dtype: 'f32', shape: [-1] } }, () => undefined);
    expectError(build, 'INVALID_PROGRAM', "Parameter 'a' of 'broken': the sizes, strides and offset of memref<-1xf32");
  });

  test('a constant that does not fit', () => {
    expectBroken('the value 128 does not fit i8, which holds the integers from -128 to 127', 'x.addi', (x) => {
      const byte = x.constant(127, 'i8');
      x.addi(byte, 128);
    });
  });
});

describe('with IR that a pass or an op list could hold', () => {
  const tile = { type: { kind: 'tile', element: 'f32', shape: [2, 2], columnMajor: false } } as const;
  const index = { type: INDEX };
  const matrix = { type: { kind: 'memref', element: 'f32', shape: [2, 2] } } as const;
  const initTile = { name: 'xetile.init_tile', operands: { source: matrix, offsets: [index, index] } } as const;

  test.each<[string, Pick<OpDraft, 'name'> & Partial<OpDraft>, Type[]?]>([
    ["operand 'rhs' is missing", { name: 'arith.addi', operands: { lhs: index } }],
    [
      'sg_layout and sg_data must each be two positive sizes',
      initTile,
      [{ ...tile.type, wgMap: { sgLayout: [0, 2], sgData: [1, 1] } }],
    ],
    [
      'wi_layout and wi_data must each be two positive sizes',
      initTile,
      [{ ...tile.type, sgMap: { wiLayout: [0, 2], wiData: [1, 1] } }],
    ],
    ['it has 2 regions, but got 0', { name: 'scf.while' }],
    [
      'the value 0.1 is not a number of f16',
      { name: 'arith.constant', attributes: { value: [0.1] } },
      [scalarType('f16')],
    ],
    [
      'the padding must be one number, but got 2',
      { name: 'xetile.load_tile', operands: { tile }, attributes: { padding: [1, 2] } },
    ],
    [
      '3 counts of blocks and 3 of threads, but got 1 and 0',
      { name: 'gpu.launch_func', operands: { blocks: [index] }, attributes: { module: 'm', kernel: 'k' } },
    ],
  ])('%s', (message, draft, types = undefined) => {
    const add = () => new Builder().addGeneric({ operands: {}, attributes: {}, regions: [], ...draft }, types);
    expectError(add, 'INVALID_PROGRAM', message);
  });

  test.each<[string, Global['values']]>([
    ['@g: memref<4xi8> takes one number or 4, but got 2', [1n, 2n]],
    ['@g: the value 200 does not fit i8', [200n]],
  ])('%s', (message, values) => {
    const { program } = parse('memref.global @g : memref<4xi8> = uninitialized');
    const globals = program.globals.map((global) => ({ ...global, values }));
    expect(expectError(() => verifyProgram({ ...program, globals }), 'INVALID_PROGRAM', message).position?.line).toBe(
      1,
    );
  });
});
