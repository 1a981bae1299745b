// Every elementwise op of arith and math, over the types that it takes, in MLIR's own words.
import type { Body } from './bodies';
import { edgeRows, FLOAT_TYPES, type FloatType, floatValue, INTEGER_TYPES, isFloatType, widthOf } from './edge-values';

export interface Case {
  readonly op: string;
  readonly operands: readonly string[];
  readonly results: readonly string[];
  /** What follows the op's name. `shaped` makes a scalar type into the one that is being tested. */
  readonly syntax: (shaped: (type: string) => string) => string;
  /** Whether MLIR says what these operands give. */
  readonly isDefined?: (row: bigint[]) => boolean;
  readonly isApproximate?: boolean;
}

const names = (list: string) => list.trim().split(/\s+/);
const OPERANDS = ['%a0', '%a1', '%a2'];
const WITH_INDEX = [...INTEGER_TYPES, 'index'];

function alike(
  ops: string,
  arity: number,
  types: readonly string[],
  more: (type: string, op: string) => Partial<Case> = () => ({}),
): Case[] {
  return names(ops).flatMap((op) =>
    types.map((type) => ({
      op,
      operands: Array(arity).fill(type),
      results: [type],
      syntax: (shaped) => `${OPERANDS.slice(0, arity).join(', ')} : ${shaped(type)}`,
      ...more(type, op),
    })),
  );
}

function comparisons(op: string, predicates: string, types: readonly string[]): Case[] {
  return names(predicates).flatMap((predicate) =>
    alike(op, 2, types, (type) => ({
      results: ['i1'],
      syntax: (shaped) => `${predicate}, %a0, %a1 : ${shaped(type)}`,
    })),
  );
}

function casts(
  ops: string,
  sources: readonly string[],
  targets: readonly string[],
  allows: (from: number, to: number) => boolean = () => true,
): Case[] {
  const pairs = sources.flatMap((from) =>
    targets.filter((to) => allows(widthOf(from), widthOf(to))).map((to) => [from, to]),
  );
  return names(ops).flatMap((op) =>
    pairs.map(([from, to]) => ({
      op,
      operands: [from],
      results: [to],
      syntax: (shaped) => `%a0 : ${shaped(from)} to ${shaped(to)}`,
      isDefined([bits]) {
        if (!op.startsWith('arith.fpto')) return true;
        const [value, span] = [Math.trunc(floatValue(from as FloatType, bits)), 2 ** widthOf(to)];
        return op.endsWith('ui') ? value >= 0 && value < span : value >= -span / 2 && value < span / 2;
      },
    })),
  );
}

const asSigned = (type: string, bits: bigint) => BigInt.asIntN(widthOf(type), bits);
const isLeast = (type: string, bits: bigint) => bits === 1n << BigInt(widthOf(type) - 1);
const WIDE_FLOATS = ['f32', 'f64'];

export const CASES: readonly Case[] = [
  ...alike(
    'arith.addi arith.subi arith.muli arith.andi arith.ori arith.xori arith.minsi arith.maxsi arith.minui arith.maxui',
    2,
    WITH_INDEX,
  ),
  ...alike('arith.divui arith.remui arith.ceildivui', 2, WITH_INDEX, () => ({ isDefined: ([, b]) => b !== 0n })),
  ...alike('arith.divsi arith.remsi arith.floordivsi arith.ceildivsi', 2, WITH_INDEX.slice(1), (type, op) => ({
    // MLIR 19's expansion of ceildivsi overflows on the least dividend, and can trap on a divisor of -1.
    isDefined([a, b]) {
      const risks = [isLeast(type, a), asSigned(type, b) === -1n];
      return b !== 0n && !(op === 'arith.ceildivsi' ? risks.some(Boolean) : risks.every(Boolean));
    },
  })),
  ...alike('arith.shli arith.shrsi arith.shrui', 2, WITH_INDEX, (type) => ({
    isDefined: ([, b]) => b < widthOf(type),
  })),
  ...alike('arith.mulsi_extended arith.mului_extended', 2, INTEGER_TYPES, (type) => ({ results: [type, type] })),
  ...alike('arith.addui_extended', 2, INTEGER_TYPES, (type) => ({
    results: [type, 'i1'],
    syntax: (shaped) => `%a0, %a1 : ${shaped(type)}, ${shaped('i1')}`,
  })),
  ...comparisons('arith.cmpi', 'eq ne slt sle sgt sge ult ule ugt uge', ['i1', 'i8', 'i32', 'index']),
  ...alike('math.absi math.ctlz math.cttz math.ctpop', 1, INTEGER_TYPES.slice(1)),
  ...alike('math.ipowi', 2, INTEGER_TYPES.slice(1), (type) => ({
    isDefined: ([a, b]) => a !== 0n || asSigned(type, b) >= 0n,
  })),

  ...alike('arith.addf arith.subf arith.mulf arith.divf arith.remf math.copysign', 2, FLOAT_TYPES),
  // MLIR 19's expansions of these do not order the two zeros. A test of its own does.
  ...alike('arith.minimumf arith.maximumf arith.minnumf arith.maxnumf', 2, FLOAT_TYPES, (type) => ({
    isDefined: (row) => row.some((bits) => floatValue(type as FloatType, bits) !== 0),
  })),
  ...alike('arith.negf math.absf math.ceil math.floor math.trunc math.round math.roundeven math.sqrt', 1, FLOAT_TYPES),
  // For narrower types MLIR rounds an f32 fma again, which is not rounding once.
  ...alike('math.fma', 3, WIDE_FLOATS),
  ...comparisons('arith.cmpf', 'false oeq ogt oge olt ole one ord ueq ugt uge ult ule une uno true', [
    'f16',
    'f32',
    'f64',
  ]),
  ...alike('arith.select', 3, ['i8', 'index', 'bf16', 'f64'], (type) => ({
    operands: ['i1', type, type],
    syntax: (shaped) => `%a0, %a1, %a2 : ${shaped('i1')}, ${shaped(type)}`,
  })),

  ...alike(
    `math.rsqrt math.cbrt math.exp math.exp2 math.expm1 math.log math.log2 math.log10 math.log1p math.sin math.cos math.tan
     math.asin math.acos math.atan math.sinh math.cosh math.tanh math.asinh math.acosh math.atanh math.erf`,
    1,
    FLOAT_TYPES,
    () => ({ isApproximate: true }),
  ),
  ...alike('math.powf math.atan2', 2, FLOAT_TYPES, () => ({ isApproximate: true })),
  ...alike('math.fpowi', 2, WIDE_FLOATS, (type) => ({
    operands: [type, 'i32'],
    syntax: (shaped) => `%a0, %a1 : ${shaped(type)}, ${shaped('i32')}`,
    // MLIR multiplies repeatedly, so its own error grows with the power, and a reciprocal comes after any overflow.
    isDefined: ([, b]) => b < 4n,
    isApproximate: true,
  })),

  ...casts('arith.extsi arith.extui', INTEGER_TYPES, INTEGER_TYPES, (from, to) => from < to),
  ...casts('arith.trunci', INTEGER_TYPES, INTEGER_TYPES, (from, to) => from > to),
  ...casts('arith.index_cast arith.index_castui', INTEGER_TYPES, ['index']),
  ...casts('arith.index_cast arith.index_castui', ['index'], INTEGER_TYPES),
  ...casts('arith.extf', FLOAT_TYPES, FLOAT_TYPES, (from, to) => from < to),
  // MLIR reaches bf16 only from f32, so from anything wider it rounds twice. The folding tests cover those.
  ...casts('arith.truncf', ['f32'], ['f16', 'bf16']),
  ...casts('arith.truncf', ['f64'], ['f16', 'f32']),
  ...casts('arith.sitofp arith.uitofp', INTEGER_TYPES, ['f16', 'f32', 'f64']),
  ...casts('arith.sitofp arith.uitofp', ['i8', 'i16'], ['bf16']),
  ...casts('arith.fptosi arith.fptoui', FLOAT_TYPES, INTEGER_TYPES.slice(1)),
  ...casts('arith.bitcast', FLOAT_TYPES, INTEGER_TYPES, (from, to) => from === to),
];

/** Those that MLIR 19 cannot be asked, and whose folded and unfolded results must still agree. */
export const FOLDING_ONLY_CASES: readonly Case[] = [
  ...casts('arith.truncf', ['f64'], ['bf16']),
  ...casts('arith.sitofp arith.uitofp', ['i32', 'i64'], ['bf16']),
];

export const titleOf = ({ op, syntax }: Case) => `${op} ${syntax((type) => type)}`;
export const rowsOf = (item: Case) => edgeRows(item.operands);

/** `%name = …` from `%name.word`, which holds its bits, or the other way. */
function convert(direction: 'from' | 'to', name: string, type: string, shaped: (type: string) => string): string {
  const integer = `i${widthOf(type)}`;
  const steps = [
    ...(integer === 'i64' ? [] : [{ from: 'arith.trunci', to: 'arith.extui', wide: 'i64', narrow: integer }]),
    ...(type === integer
      ? []
      : [{ from: isFloatType(type) ? 'arith.bitcast' : 'arith.index_cast', wide: integer, narrow: type }].map(
          (step) => ({ ...step, to: step.from }),
        )),
  ];
  if (steps.length === 0) steps.push({ from: 'arith.bitcast', to: 'arith.bitcast', wide: 'i64', narrow: 'i64' });
  const chain = [`${name}.word`, ...steps.slice(1).map(() => `${name}.bits`), name];
  const lines = steps.map(({ from, to, wide, narrow }, n) =>
    direction === 'from'
      ? `${chain[n + 1]} = ${from} ${chain[n]} : ${shaped(wide)} to ${shaped(narrow)}`
      : `${chain[n]} = ${to} ${chain[n + 1]} : ${shaped(narrow)} to ${shaped(wide)}`,
  );
  return (direction === 'from' ? lines : lines.toReversed()).join('\n');
}

/**
 * Input and output hold one run of words for each operand and each result. The op works on one row at a time, on all
 * as a vector, or on all as a constant vector.
 */
export function bodyOf(item: Case, rows: readonly bigint[][], form: 'scalar' | 'vector' | 'constant'): Body {
  const count = rows.length;
  const input = item.operands.flatMap((_, operand) => rows.map((row) => row[operand]));
  const outputs = count * item.results.length;
  const shaped = (type: string) => (form === 'scalar' ? type : `vector<${count}x${type}>`);
  const [dialect, suffix] = form === 'scalar' ? ['memref', ''] : ['vector', `, ${shaped('i64')}`];
  const place = (name: string, run: number) =>
    `${name}.start = arith.constant ${run * count} : index\n${name}.at = arith.addi ${name}.start, %row : index`;

  const operands = item.operands.map((type, n) => {
    const literal = (bits: bigint) =>
      isFloatType(type) ? `0x${bits.toString(16).toUpperCase()}` : type === 'i1' ? bits === 1n : asSigned(type, bits);
    if (form === 'constant')
      return `%a${n} = arith.constant dense<[${rows.map((row) => literal(row[n])).join(', ')}]> : ${shaped(type)}`;
    return `${place(`%a${n}`, n)}\n%a${n}.word = ${dialect}.load %in[%a${n}.at] : memref<${input.length}xi64>${suffix}\n${convert('from', `%a${n}`, type, shaped)}`;
  });
  const results = item.results.map(
    (type, n) =>
      `${convert('to', `%r${n}`, type, shaped)}\n${place(`%r${n}`, n)}\n${dialect}.store %r${n}.word, %out[%r${n}.at] : memref<${outputs}xi64>${suffix}`,
  );
  const work = [
    ...operands,
    `${item.results.map((_, n) => `%r${n}`).join(', ')} = ${item.op} ${item.syntax(shaped)}`,
    ...results,
  ].join('\n');
  const loop = `%c0 = arith.constant 0 : index\n%c1 = arith.constant 1 : index\n%rows = arith.constant ${count} : index\nscf.for %row = %c0 to %rows step %c1`;
  return {
    text: form === 'scalar' ? `${loop} {\n${work}\n}` : `%row = arith.constant 0 : index\n${work}`,
    input,
    outputs,
  };
}
