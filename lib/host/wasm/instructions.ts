// WebAssembly instructions, written as expressions: `i64.add(a, b)` is the code of `a`, that of `b`, then the opcode.

/** Bytes, nested so that joining code copies none. */
export type Code = number | readonly Code[];

export const VALUE_TYPES = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, externref: 0x6f } as const;
export type ValueType = keyof typeof VALUE_TYPES;

const NO_RESULT = 0x40;
const END = 0x0b;

/** LEB128. */
export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

function signed(value: bigint): Code {
  const low = Number(value & 0x7fn);
  return value >= -0x40n && value < 0x40n ? low : [low | 0x80, signed(value >> 7n)];
}

function floatBytes(value: number, size: 4 | 8): Code {
  const bytes = Buffer.alloc(size);
  if (size === 4) bytes.writeFloatLE(value);
  else bytes.writeDoubleLE(value);
  return [...bytes];
}

type Instruction = (...operands: Code[]) => Code;

/** Instructions whose opcodes count up from `first`. */
function run<const Name extends string>(first: number, names: readonly Name[]): Record<Name, Instruction> {
  const entries = names.map((name, n): [Name, Instruction] => [name, (...operands) => [operands, first + n]]);
  return Object.fromEntries(entries) as Record<Name, Instruction>;
}

/** No alignment is promised, and the address has no constant part. */
function access(opcode: number): Instruction {
  return (...operands) => [operands, opcode, 0, 0];
}

function saturating(opcode: number): Instruction {
  return (operand) => [operand, 0xfc, opcode];
}

const INTEGER_TESTS = ['eqz', 'eq', 'ne', 'ltS', 'ltU', 'gtS', 'gtU', 'leS', 'leU', 'geS', 'geU'] as const;
// prettier-ignore
const INTEGER_ARITHMETIC = [
  'clz', 'ctz', 'popcnt', 'add', 'sub', 'mul', 'divS', 'divU', 'remS', 'remU', 'and', 'or', 'xor', 'shl', 'shrS', 'shrU',
] as const;
const FLOAT_TESTS = ['eq', 'ne', 'lt', 'gt', 'le', 'ge'] as const;
// prettier-ignore
const FLOAT_ARITHMETIC = [
  'abs', 'neg', 'ceil', 'floor', 'trunc', 'nearest', 'sqrt', 'add', 'sub', 'mul', 'div', 'min', 'max', 'copysign',
] as const;

export const i32 = {
  const: (value: number): Code => [0x41, signed(BigInt(value | 0))],
  load16U: access(0x2f),
  store: access(0x36),
  store16: access(0x3b),
  ...run(0x45, INTEGER_TESTS),
  ...run(0x67, INTEGER_ARITHMETIC),
  ...run(0xa7, ['wrap']),
  ...run(0xbc, ['reinterpret']),
};

export const i64 = {
  const: (value: number | bigint): Code => [0x42, signed(BigInt.asIntN(64, BigInt(value)))],
  load: access(0x29),
  load8S: access(0x30),
  load16S: access(0x32),
  load32S: access(0x34),
  store: access(0x37),
  store8: access(0x3c),
  store16: access(0x3d),
  store32: access(0x3e),
  ...run(0x50, INTEGER_TESTS),
  ...run(0x79, INTEGER_ARITHMETIC),
  ...run(0xac, ['extendS', 'extendU']),
  ...run(0xbd, ['reinterpret']),
  ...run(0xc2, ['extend8', 'extend16', 'extend32']),
  truncateS: saturating(6),
  truncateU: saturating(7),
};

export const f32 = {
  const: (value: number): Code => [0x43, floatBytes(value, 4)],
  load: access(0x2a),
  store: access(0x38),
  ...run(0x5b, FLOAT_TESTS),
  ...run(0x8b, FLOAT_ARITHMETIC),
  ...run(0xb4, ['convertS', 'convertU', 'demote']),
  ...run(0xbe, ['reinterpret']),
};

export const f64 = {
  const: (value: number): Code => [0x44, floatBytes(value, 8)],
  load: access(0x2b),
  store: access(0x39),
  ...run(0x61, FLOAT_TESTS),
  ...run(0x99, FLOAT_ARITHMETIC),
  ...run(0xb9, ['convertS', 'convertU', 'promote']),
  ...run(0xbf, ['reinterpret']),
};

export const UNREACHABLE: Code = 0x00;

export const getLocal = (local: number): Code => [0x20, unsigned(local)];
export const setLocal = (local: number): Code => [0x21, unsigned(local)];

/** Computes both values, and does not branch. */
export function select(type: ValueType, condition: Code, whenTrue: Code, whenFalse: Code): Code {
  return [whenTrue, whenFalse, condition, 0x1c, 1, VALUE_TYPES[type]];
}

/** Runs one of the two, which gives a value if there is a `type`. */
export function branch(type: ValueType | undefined, condition: Code, whenTrue: Code, whenFalse: Code = []): Code {
  return [condition, 0x04, type ? VALUE_TYPES[type] : NO_RESULT, whenTrue, 0x05, whenFalse, END];
}

export const loop = (...body: Code[]): Code => [0x03, NO_RESULT, body, END];

/** Goes back to the start of a loop that lies `depth` branches further out. */
export const repeat = (depth: number): Code => [0x0c, depth];
export const repeatIf = (condition: Code): Code => [condition, 0x0d, 0];

export const functionBody = (locals: Code, code: Code): Code => [locals, code, END];
export const callFunction = (index: number): Code => [0x10, unsigned(index)];
