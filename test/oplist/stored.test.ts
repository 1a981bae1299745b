// stored/ has a folder for each version of the format, which stands for the op lists that users have saved. Every later
// release must read them, so no line there is ever changed. XETILE_TEST_RECORD=1 appends what is new.
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, type Kernel, parse } from '../../lib';
import { ELEMENT_TYPES, ELEMENTS } from '../../lib/ir/elements';
import { allOps, type GenericOp } from '../../lib/ir/nodes';
import { definitionOf, KERNEL_OPS } from '../../lib/ir/ops';
import { TYPE_KINDS, VERSION } from '../../lib/oplist/format';
import { CASES } from '../ops/cases';
import { build, expectCase, type OpCase } from '../ops/op-case';

const STORED = join(__dirname, 'stored');
const CURRENT = `version-${VERSION}`;

/** A case of the op suite as it once was, with the values of that suite's reference. */
interface StoredCase extends Omit<OpCase, 'body'> {
  readonly opList: string;
  readonly text: string;
}

/** JSON has no such numbers. */
const ODD_NUMBERS = new Map([NaN, Infinity, -Infinity].map((number) => [String(number), number])).set('-0', -0);
const spell = (_: string, value: unknown) => [...ODD_NUMBERS].find(([, odd]) => Object.is(odd, value))?.[0] ?? value;

function readLines<Line>(version: string, file: string): Line[] {
  const path = join(STORED, version, file);
  const lines = existsSync(path) ? readFileSync(path, 'utf8').trimEnd().split('\n') : [];
  return lines.map((line) => JSON.parse(line, (_, value) => ODD_NUMBERS.get(value) ?? value));
}

function appendLine(file: string, line: unknown): void {
  mkdirSync(join(STORED, CURRENT), { recursive: true });
  appendFileSync(join(STORED, CURRENT, file), `${JSON.stringify(line, spell)}\n`);
}

const open = ({ opList }: StoredCase): Kernel => deserialize(Buffer.from(opList, 'base64'));

/** What each number in an op list means. Attributes and choices that no case uses are held by this alone. */
function numbering(): string[] {
  const numbered = (what: string, names: readonly string[]) => names.map((name, n) => `${what} ${n} is ${name}`);
  return [
    ...numbered('kind', TYPE_KINDS),
    ...ELEMENT_TYPES.map((element) => `element ${ELEMENTS[element].code} is ${element}`),
    ...KERNEL_OPS.flatMap((name) => {
      const { opcode, operands, attributes } = definitionOf(name);
      return [
        `op ${opcode} is ${name}`,
        ...numbered(`op ${opcode}'s operand`, Object.keys(operands)),
        ...numbered(`op ${opcode}'s attribute`, Object.keys(attributes)),
        ...Object.entries(attributes).flatMap(([key, { choices = [] }]) => numbered(`op ${opcode}'s ${key}`, choices)),
      ];
    }),
  ];
}

/** The ops, attributes, choices, element types and fields of types that a kernel holds. */
function featuresOf({ func }: Kernel): string[] {
  const ops: GenericOp[] = allOps(func.body);
  const given = (fields: object) =>
    Object.entries(fields).filter(([, value]) => value !== undefined && value !== false);
  return [
    ...ops.map(({ name }) => name),
    ...ops.flatMap(({ name, attributes }) =>
      given(attributes).map(([key, value]) => `${name} ${key} ${typeof value === 'string' ? value : ''}`),
    ),
    ...[...func.body.arguments, ...ops.flatMap(({ results }) => results)].flatMap(({ type }) => [
      type.element,
      ...given(type).map(([field]) => `${type.kind} ${field}`),
    ]),
  ];
}

const storedFeatures = () => new Set(readLines<StoredCase>(CURRENT, 'cases.jsonl').map(open).flatMap(featuresOf));

function record(): void {
  const known = new Set(readLines(CURRENT, 'numbering.jsonl'));
  for (const line of numbering()) if (!known.has(line)) appendLine('numbering.jsonl', line);
  const seen = storedFeatures();
  const size = ({ args }: OpCase) => JSON.stringify(args).length;
  for (const opCase of CASES.toSorted((one, other) => size(one) - size(other))) {
    const built = build(opCase);
    const fresh = featuresOf(built).filter((feature) => !seen.has(feature));
    if (fresh.length === 0) continue;
    for (const feature of fresh) seen.add(feature);
    const opList = Buffer.from(built.serialize()).toString('base64');
    appendLine('cases.jsonl', { ...opCase, opList, text: String(built) });
  }
}

if (process.env.XETILE_TEST_RECORD === '1') record();

describe.each(readdirSync(STORED))('%s', (version) => {
  test.each(readLines<StoredCase>(version, 'cases.jsonl'))('$name prints and runs as it did', async (stored) => {
    const opened = open(stored);
    // By way of the parser, so that the printer's layout may change.
    expect(String(opened)).toBe(String(parse(stored.text).kernel(opened.name)));
    await expectCase(stored as StoredCase & OpCase, 'cpu', opened);
  });
});

test('no number has changed its meaning, and each is recorded', () => {
  expect(numbering().toSorted()).toEqual(readLines(CURRENT, 'numbering.jsonl').toSorted());
});

test("this version's cases hold every op and every element type", () => {
  const features = storedFeatures();
  expect([...KERNEL_OPS, ...ELEMENT_TYPES].filter((name) => !features.has(name))).toEqual([]);
});
