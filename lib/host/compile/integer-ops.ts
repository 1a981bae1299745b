import { ELEMENTS } from '../../ir/elements';
import type { OpName } from '../../ir/ops';
import type { INTEGER_PREDICATES } from '../../ir/ops/arith';
import { branch, type Code, i32, i64, select } from '../wasm/instructions';
import { fromFlag, wrap, zeroExtend } from './numbers';
import type { ScalarOp } from './scalar-op';

type Binary = (a: Code, b: Code) => Code;

const [ZERO, MINUS_ONE] = [i64.const(0), i64.const(-1)];

// Extending the sign keeps the unsigned order too.
const COMPARISONS: Record<(typeof INTEGER_PREDICATES)[number], Binary> = {
  eq: i64.eq,
  ne: i64.ne,
  slt: i64.ltS,
  sle: i64.leS,
  sgt: i64.gtS,
  sge: i64.geS,
  ult: i64.ltU,
  ule: i64.leU,
  ugt: i64.gtU,
  uge: i64.geU,
};

function onSigned(compute: Binary): ScalarOp {
  return ({ element }, a, b) => wrap(compute(a, b), element);
}

function onUnsigned(compute: Binary): ScalarOp {
  return ({ element }, a, b) => wrap(compute(zeroExtend(a, element), zeroExtend(b, element)), element);
}

const firstIf = (test: Binary): ScalarOp => onSigned((a, b) => select('i64', test(a, b), a, b));

/** WebAssembly traps where we give 0. */
function unlessByZero(divide: Binary): Binary {
  return (a, b) => branch('i64', i64.eqz(b), ZERO, divide(a, b));
}

/** It also traps on the least integer over -1. */
const quotient: Binary = (a, b) => branch('i64', i64.eq(b, MINUS_ONE), i64.sub(ZERO, a), i64.divS(a, b));

/** 1 if there is a remainder, and `hasSign` holds of the exact quotient's sign and 0. */
const isInexact = (a: Code, b: Code, hasSign: Binary): Code =>
  i64.extendU(i32.and(i64.ne(i64.remS(a, b), ZERO), hasSign(i64.xor(a, b), ZERO)));

/** WebAssembly takes a shift modulo 64. Shifts from the width up to 63 need no care. */
function shift(instruction: Binary, beyond: (a: Code) => Code = () => ZERO): Binary {
  return (a, b) => select('i64', i64.ltU(b, i64.const(64)), instruction(a, b), beyond(a));
}

const signOf = (a: Code): Code => i64.shrS(a, i64.const(63));

/** The upper 64 bits of an unsigned product, from 32-bit halves. */
const highProduct: Binary = (a, b) => {
  const low = (value: Code): Code => zeroExtend(value, 'i32');
  const high = (value: Code): Code => i64.shrU(value, i64.const(32));
  const first = i64.add(i64.mul(high(a), low(b)), high(i64.mul(low(a), low(b))));
  const second = i64.add(i64.mul(low(a), high(b)), low(first));
  return i64.add(i64.add(i64.mul(high(a), high(b)), high(first)), high(second));
};

function extendedProduct(isSigned: boolean): ScalarOp {
  return ({ element }, a, b) => {
    const { bits } = ELEMENTS[element];
    const product = isSigned ? i64.mul(a, b) : i64.mul(zeroExtend(a, element), zeroExtend(b, element));
    const signCorrection = isSigned ? i64.add(i64.and(signOf(a), b), i64.and(signOf(b), a)) : ZERO;
    const high = bits < 64 ? i64.shrU(product, i64.const(bits)) : i64.sub(highProduct(a, b), signCorrection);
    return [wrap(product, element), wrap(high, element)];
  };
}

function integerPower(base: bigint, power: bigint): bigint {
  if (power < 0n) return base === 1n || base === -1n ? base ** (power & 1n) : 0n;
  let result = 1n;
  for (let square = base, rest = power; rest > 0n; rest >>= 1n, square = BigInt.asIntN(64, square * square)) {
    if (rest & 1n) result = BigInt.asIntN(64, result * square);
  }
  return result;
}

const resize: ScalarOp = ({ result }, a) => wrap(a, result);
const resizeUnsigned: ScalarOp = ({ element, result }, a) => wrap(zeroExtend(a, element), result);

export const INTEGER_OPS = {
  'arith.addi': onSigned(i64.add),
  'arith.subi': onSigned(i64.sub),
  'arith.muli': onSigned(i64.mul),
  'arith.divsi': onSigned(unlessByZero(quotient)),
  'arith.divui': onUnsigned(unlessByZero(i64.divU)),
  'arith.remsi': onSigned(unlessByZero(i64.remS)),
  'arith.remui': onUnsigned(unlessByZero(i64.remU)),
  'arith.ceildivsi': onSigned(unlessByZero((a, b) => i64.add(quotient(a, b), isInexact(a, b, i64.geS)))),
  'arith.floordivsi': onSigned(unlessByZero((a, b) => i64.sub(quotient(a, b), isInexact(a, b, i64.ltS)))),
  'arith.ceildivui': onUnsigned(
    unlessByZero((a, b) => i64.add(i64.divU(a, b), i64.extendU(i64.ne(i64.remU(a, b), ZERO)))),
  ),
  'arith.minsi': firstIf(i64.ltS),
  'arith.maxsi': firstIf(i64.gtS),
  'arith.minui': firstIf(i64.ltU),
  'arith.maxui': firstIf(i64.gtU),
  'arith.cmpi': ({ predicate }, a, b) => fromFlag(COMPARISONS[predicate as keyof typeof COMPARISONS](a, b)),
  'arith.andi': onSigned(i64.and),
  'arith.ori': onSigned(i64.or),
  'arith.xori': onSigned(i64.xor),
  'arith.shli': onUnsigned(shift(i64.shl)),
  'arith.shrui': onUnsigned(shift(i64.shrU)),
  'arith.shrsi': onSigned(shift(i64.shrS, signOf)),
  'arith.addui_extended'({ element }, a, b) {
    const sum = wrap(i64.add(a, b), element);
    return [sum, fromFlag(i64.ltU(sum, a))];
  },
  'arith.mulsi_extended': extendedProduct(true),
  'arith.mului_extended': extendedProduct(false),

  'arith.extsi': resize,
  'arith.trunci': resize,
  'arith.index_cast': resize,
  'arith.extui': resizeUnsigned,
  'arith.index_castui': resizeUnsigned,

  'math.absi': ({ element }, a) => wrap(select('i64', i64.ltS(a, ZERO), i64.sub(ZERO, a), a), element),
  'math.ctlz': ({ element }, a) =>
    wrap(i64.sub(i64.clz(zeroExtend(a, element)), i64.const(64 - ELEMENTS[element].bits)), element),
  'math.cttz': ({ element }, a) =>
    wrap(select('i64', i64.eqz(a), i64.const(ELEMENTS[element].bits), i64.ctz(a)), element),
  'math.ctpop': ({ element }, a) => wrap(i64.popcnt(zeroExtend(a, element)), element),
  'math.ipowi': ({ element, call }, a, b) =>
    wrap(call({ parameters: ['i64', 'i64'], results: ['i64'] }, integerPower, a, b), element),
} satisfies Partial<Record<OpName, ScalarOp>>;
