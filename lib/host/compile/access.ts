// The memref ops of inner loops, which never leave WebAssembly unless they fail.
import { ELEMENTS, type ElementType, isFloat } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatList } from '../../ir/format';
import type { Op, Value } from '../../ir/nodes';
import type { MemRefType } from '../../ir/types';
import { Fault } from '../fault';
import { type Access, PERMITS } from '../heap';
import type { Memref } from '../memref';
import { type Code, i32, i64, select } from '../wasm/instructions';
import type { FunctionCompiler } from './function-compiler';
import { floatsOf, halfFromBits, halfToBits, wrap, zeroExtend } from './numbers';
import { unpackMemref } from './slots';

const INTEGER_ACCESSES = {
  1: { load: (address: Code) => wrap(i64.load8S(address), 'i1'), store: i64.store8 },
  8: { load: i64.load8S, store: i64.store8 },
  16: { load: i64.load16S, store: i64.store16 },
  32: { load: i64.load32S, store: i64.store32 },
  64: { load: i64.load, store: i64.store },
};

function load(address: Code, element: ElementType): Code {
  const { bits } = ELEMENTS[element];
  if (!isFloat(element)) return INTEGER_ACCESSES[bits].load(address);
  return bits === 16 ? halfFromBits(i32.load16U(address), element) : floatsOf(element).load(address);
}

function store(address: Code, value: Code, element: ElementType): Code {
  const { bits } = ELEMENTS[element];
  if (!isFloat(element)) return INTEGER_ACCESSES[bits].store(address, bits === 1 ? zeroExtend(value, 'i1') : value);
  return bits === 16 ? i32.store16(address, halfToBits(value, element)) : floatsOf(element).store(address, value);
}

/** Emits the checks, and returns the element's address. */
function locate(
  op: Op<'memref.load' | 'memref.store'>,
  memref: Value<MemRefType>,
  access: Access,
  compiler: FunctionCompiler,
): Code {
  const { key, address, sizes, strides, elementBytes } = unpackMemref(memref.type, compiler.slotsOf(memref));
  const indices = op.operands.indices.map((index) => compiler.read(index));

  const isForbidden = i64.ne(i64.load(i32.add(i32.wrap(key), i32.const(PERMITS[access]))), key);
  const areOutside = indices.map((index, axis) => i64.geU(index, at(sizes, axis)));
  compiler.failIf(op, [isForbidden, ...areOutside], [memref, ...op.operands.indices], ([accessed, ...given]) => {
    const { allocation, shape } = accessed as Memref;
    compiler.program.machine.heap.check(allocation, access);
    throw new Fault(`index ${formatList(given as bigint[])} is out of bounds for sizes ${formatList(shape)}`);
  });

  return indices.reduce(
    (sum, index, axis) => i32.add(sum, i32.mul(i32.wrap(index), i32.mul(at(strides, axis), i32.const(elementBytes)))),
    address,
  );
}

export const ACCESS_OPS = {
  'memref.load'(op: Op<'memref.load'>, compiler: FunctionCompiler): void {
    const { source } = op.operands;
    compiler.define(op.results, load(locate(op, source, 'read', compiler), source.type.element));
  },

  'memref.store'(op: Op<'memref.store'>, compiler: FunctionCompiler): void {
    const { destination, value } = op.operands;
    compiler.builder.emit(store(locate(op, destination, 'write', compiler), compiler.read(value), value.type.element));
  },

  'memref.dim'(op: Op<'memref.dim'>, compiler: FunctionCompiler): void {
    const { source, axis } = op.operands;
    const { sizes } = unpackMemref(source.type, compiler.slotsOf(source));
    const chosen = compiler.read(axis);
    compiler.failIf(op, [i64.geU(chosen, i64.const(sizes.length))], [axis], ([given]) => {
      throw new Fault(`there is no axis ${given as bigint} in a memref of rank ${sizes.length}`);
    });
    const size = sizes.reduce((other, own, n) => select('i64', i64.eq(chosen, i64.const(n)), own, other), i64.const(0));
    compiler.define(op.results, size);
  },
};
