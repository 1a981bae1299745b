import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, kernel, XeTileError } from '../../lib';
import { KERNEL_OPS } from '../../lib/ir/ops';
import { ELEMENT_TYPES } from '../../lib/ir/elements';
import { allOps } from '../../lib/ir/nodes';
import { definitionOf, OP_NAMES, type OpName } from '../../lib/ir/ops';
import { nativeHeaders } from '../../lib/oplist/native-header';
import { type Words, Writer } from '../../lib/oplist/writer';
import { CASES } from '../ops/cases';
import { build, expectCase } from '../ops/op-case';
import { randomNumbers } from '../support/dense';
import { expectError } from '../support/errors';
import { VERSION_1_CASE } from './version-1';

const STORED = readFileSync(join(__dirname, 'version-1.xtol'));
/** One of each family of cases that differ only in their element type. */
const KERNELS = Array.from(
  new Map(CASES.map((opCase) => [opCase.name.replace(/ of \w+/, ''), opCase])).values(),
  build,
);

const expectRefused = (bytes: Uint8Array, ...patterns: string[]) =>
  expectError(() => deserialize(bytes), 'INVALID_OP_LIST', ...patterns);

test('every op comes back with the same text and the same bytes', () => {
  const used = new Set(KERNELS.flatMap(({ func }) => allOps(func.body).map(({ name }) => name)));
  expect(KERNEL_OPS.filter((name) => !used.has(name))).toEqual([]);
  for (const original of KERNELS) {
    const copy = deserialize(original.serialize());
    expect(copy.toString()).toBe(original.toString());
    expect(Buffer.compare(copy.serialize(), original.serialize())).toBe(0);
  }
});

test('every element type, extreme literals, and a 0D memref with an offset, come back', () => {
  const original = kernel('edges', { list: { dtype: 'f64', shape: [4] } }, (x, { list }) => {
    for (const element of ELEMENT_TYPES) x.constant(1, element);
    x.constant([-(2n ** 63n), 2n ** 63n - 1n, -1n], 'i64');
    x.constant([-0, NaN, -Infinity, Number.MIN_VALUE], 'f64');
    x.subview(list, [3], [1], { dropAxes: [0] });
  });
  expect(deserialize(original.serialize()).toString()).toBe(original.toString());
});

test('a stored version 1 op list opens and runs', () => expectCase(VERSION_1_CASE, 'cpu', deserialize(STORED)));

test('the bytes may be a view or an ArrayBuffer, and nothing else', () => {
  expect(deserialize(Buffer.concat([Buffer.alloc(3), STORED]).subarray(3)).name).toBe('tested');
  expect(deserialize(Uint8Array.from(STORED).buffer).name).toBe('tested');
  expectError(() => deserialize('XTOL' as never), 'INVALID_ARGUMENT', 'a Uint8Array');
});

test('no two ops share an opcode', () => {
  const opcodes = OP_NAMES.map((name) => definitionOf(name).opcode);
  expect(opcodes.filter((opcode, n) => opcodes.indexOf(opcode) !== n)).toEqual([]);
});

test.each(Object.entries(nativeHeaders()).map(([name, text]) => ({ name, text })))(
  'native/program/$name is what `npm run generate` writes',
  ({ name, text }) => {
    expect(readFileSync(join(__dirname, '../../native/program', name), 'utf8')).toBe(text);
  },
);

describe('bytes that are no op list', () => {
  test('foreign and newer ones say so', () => {
    expectRefused(new Uint8Array(), 'not an op list');
    expectRefused(Buffer.from('gpu.module @kernels {}'), 'not an op list');
    expectRefused(STORED.with(4, 2), 'version 2', 'Upgrade');
    expectRefused(STORED.with(4, 0), 'version 0');
  });

  test('any that end too soon or too late', () => {
    for (let length = 4; length < STORED.length; length++) expectRefused(STORED.subarray(0, length), 'ends too soon');
    expectRefused(Buffer.concat([STORED, Buffer.of(0)]), 'bytes follow');
  });

  test('seeded mutations are refused, or give a kernel that serializes to a fixed point', () => {
    const random = randomNumbers(1);
    const below = (limit: number) => Math.floor(random() * limit);
    const sources = [...Array<Uint8Array>(20).fill(STORED), ...KERNELS.map((built) => built.serialize())];
    const outcomes = { refused: 0, accepted: 0 };
    for (let trial = 0; trial < 3000; trial++) {
      const bytes = [...sources[below(sources.length)]!];
      for (let edits = 1 + below(2); edits > 0; edits--) {
        const place = 5 + below(bytes.length - 5);
        const replacements = [
          [],
          [below(256)],
          [below(8)],
          [bytes[place]! ^ (1 << below(8))],
          [below(4), bytes[place]!],
        ];
        bytes.splice(place, 1, ...replacements[below(replacements.length)]!);
      }
      try {
        const canonical = deserialize(Uint8Array.from(bytes)).serialize();
        expect(Buffer.compare(deserialize(canonical).serialize(), canonical)).toBe(0);
        outcomes.accepted++;
      } catch (error) {
        if (!(error instanceof XeTileError) || error.code !== 'INVALID_OP_LIST') throw error;
        outcomes.refused++;
      }
    }
    expect(Math.min(outcomes.accepted, outcomes.refused)).toBeGreaterThan(100);
  });
});

describe('op lists written by hand', () => {
  type Write = (writer: Writer) => void;
  const SCALAR_I1 = [0, 0, []] as const;

  /** A kernel without parameters. A type is its kind, its element and its fields. */
  function opList(types: (readonly [number, number, readonly Words[]])[], body: Write): Uint8Array {
    const writer = new Writer();
    writer.raw(Buffer.from('XTOL\x01\x01k\x00'));
    writer.list(types, ([kind, element, fields]) => {
      writer.raw([kind, element]);
      writer.wordLists(fields);
    });
    body(writer);
    return writer.finish();
  }

  const block =
    (...ops: Write[]): Write =>
    (writer) => {
      writer.unsignedList([]);
      writer.list(ops, (write) => write(writer));
      writer.unsignedList([]);
    };

  const op =
    (
      name: OpName | number,
      {
        operands = [] as number[][],
        attributes = [] as Words[],
        regions = [] as Write[],
        results = [] as number[],
      } = {},
    ): Write =>
    (writer) => {
      writer.unsigned(typeof name === 'number' ? name : definitionOf(name).opcode);
      writer.list(operands, (group) => writer.unsignedList(group));
      writer.wordLists(attributes);
      writer.list(regions, (write) => write(writer));
      writer.unsignedList(results);
    };

  const TRUE = op('arith.constant', { attributes: [[0, 1]], results: [0] });
  const branch = (condition: number, ...ops: Write[]) =>
    op('scf.if', { operands: [[condition]], regions: [block(...ops), block()] });

  test('attributes that an older writer left out, and empty ones of a newer writer, are accepted', () => {
    const bytes = opList([SCALAR_I1], block(TRUE, op('gpu.barrier', { operands: [[]], attributes: [[], []] })));
    expect(deserialize(bytes).toString()).toContain('gpu.barrier');
  });

  test.each<[string, Write]>([
    ['an opcode, 999,', block(op(999))],
    ['an opcode, 394,', block(op('vector.print'))],
    ['an attribute of gpu.barrier', block(op('gpu.barrier', { attributes: [[1]] }))],
    ['an operand of gpu.barrier', block(TRUE, op('gpu.barrier', { operands: [[0]] }))],
    ['a choice, 3,', block(op('gpu.block_id', { attributes: [[3]] }))],
    ['a kind of literal', block(op('arith.constant', { attributes: [[2, 1]] }))],
    ['too large', block(op('xegpu.alloc_nbarrier', { attributes: [[2n ** 60n]] }))],
    ['no value 0', block(branch(0))],
    ['no type 1', block(op('arith.constant', { results: [1] }))],
    ['has many values', block(TRUE, op('scf.if', { operands: [[0, 0]] }))],
    ['that has ended', block(TRUE, branch(0, TRUE), branch(1))],
    ['does not fit i1', block(op('arith.constant', { attributes: [[0, 2]], results: [0] }))],
    ['a list has 20000 items', block(op('gpu.barrier', { results: Array<number>(20_000).fill(0) }))],
    ['ends too soon', (writer) => writer.unsigned(2n ** 62n)],
    ['more than 64 bits', (writer) => writer.unsigned(2n ** 64n)],
    ['0 names for 1 parameters', (writer) => writer.raw([1, 0, 0, 0])],
  ])('%s', (reason, body) => {
    expectRefused(opList([SCALAR_I1], body), reason);
  });

  test.each<[string, number, number, Words[]]>([
    ['no kind of type 5', 5, 0, []],
    ['no element type 12', 0, 12, []],
    ['elements that a vector may have', 1, 0, [[2 ** 40, 2 ** 40]]],
    ['a field of a vector type', 1, 0, [[2], [1]]],
    [
      'neither set nor clear',
      3,
      0,
      [
        [2, 2],
        [1, 1],
      ],
    ],
    ['3 numbers, not 4', 3, 0, [[2, 2], [], [1, 1, 1]]],
    ['a barrier is no i1', 4, 0, []],
  ])('%s', (reason, ...type) => {
    expectRefused(opList([type], block()), reason);
  });

  test('regions that nest 100,000 deep are refused before the stack runs out', () => {
    const opening = [0, 1, definitionOf('scf.if').opcode, 0, 0, 1];
    const body: Write = (writer) => writer.raw(Array<number[]>(100_000).fill(opening).flat());
    expectRefused(opList([], body), 'nest more than 64 deep');
  });
});
