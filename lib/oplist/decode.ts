// The inverse of encode.ts. It trusts nothing.
import { MAX_OPS } from '../ir/builder';
import { ELEMENT_TYPES, ELEMENTS, type ElementType, type Literal } from '../ir/elements';
import { XeTileError } from '../ir/error';
import { UNKNOWN_LOCATION } from '../ir/location';
import type { Block, Func, GenericOp, Op, Value } from '../ir/nodes';
import type { AttributeSpec } from '../ir/op-definition';
import { definitionOf, KERNEL_OPS, type OpName } from '../ir/ops';
import { checkType } from '../ir/type-rules';
import { type Extent, NBARRIER, type Pair, sameItems, type Type, type WgMap } from '../ir/types';
import { MAX_NESTING } from '../ir/verify';
import { verifyKernel } from '../ir/verify-kernel';
import { DYNAMIC, LITERAL_TAGS, MAGIC, TYPE_KINDS, VERSION } from './format';
import { Reader } from './reader';

type Words = readonly bigint[];

/** Of any list but those of types, ops and literals. It keeps the verifier's work and messages small. */
const MAX_ITEMS = 2 ** 14;

const ELEMENTS_BY_CODE = ELEMENT_TYPES.toSorted((left, right) => ELEMENTS[left].code - ELEMENTS[right].code);
const KERNEL_OPS_BY_CODE = new Map(KERNEL_OPS.map((name) => [BigInt(definitionOf(name).opcode), name]));

class Decoder {
  private types: Type[] = [];
  private opCount = 0;
  private readonly values: Value[] = [];

  constructor(private readonly reader: Reader) {}

  func(): Func {
    const { reader } = this;
    const name = reader.string();
    if (name === '' || name.includes('\0')) throw reader.damaged('the kernel has no proper name');
    const parameterNames = reader.list(() => reader.string(), MAX_ITEMS);
    this.types = reader.list(() => this.type());
    const body = this.block(0);
    if (!reader.isAtEnd) throw reader.damaged('bytes follow the end of the kernel');
    if (body.arguments.length !== parameterNames.length) {
      throw reader.damaged(`it has ${parameterNames.length} names for ${body.arguments.length} parameters`);
    }
    return { name, parameterNames, body, location: UNKNOWN_LOCATION };
  }

  private block(depth: number): Block {
    if (depth > MAX_NESTING) throw this.reader.damaged(`regions nest more than ${MAX_NESTING} deep`);
    return {
      arguments: this.definitions(),
      ops: this.reader.list(() => this.op(depth), MAX_OPS),
      yields: this.references(),
    };
  }

  private op(depth: number): Op {
    if (++this.opCount > MAX_OPS)
      throw this.reader.damaged(`it has more than the ${MAX_OPS} ops that a kernel may have`);
    const opcode = this.reader.unsigned();
    const name = KERNEL_OPS_BY_CODE.get(opcode);
    if (!name) throw this.unknown(`an opcode, ${opcode},`);
    const op: GenericOp = {
      name,
      operands: this.operands(name),
      attributes: this.attributes(name),
      regions: this.reader.list(() => this.block(depth + 1), MAX_ITEMS),
      results: this.definitions(),
      location: UNKNOWN_LOCATION,
    };
    return op as Op;
  }

  private operands(name: OpName): GenericOp['operands'] {
    const specs = Object.entries(definitionOf(name).operands);
    const groups = this.fields(() => this.references(), specs.length, `an operand of ${name}`);
    return Object.fromEntries(
      specs.map(([key, { arity }], position) => {
        const group = groups[position] ?? [];
        if (arity !== 'many' && group.length > 1) throw this.reader.damaged(`'${key}' of ${name} has many values`);
        return [key, arity === 'many' ? group : group[0]];
      }),
    );
  }

  private attributes(name: OpName): GenericOp['attributes'] {
    const specs = Object.entries(definitionOf(name).attributes);
    const lists = this.fields(() => this.reader.words(), specs.length, `an attribute of ${name}`);
    return Object.fromEntries(specs.map(([key, spec], position) => [key, this.attribute(spec, lists[position] ?? [])]));
  }

  private attribute({ kind, required, choices = [] }: AttributeSpec, words: Words): unknown {
    if (words.length === 0) return required && (kind === 'integers' || kind === 'extents') ? [] : undefined;
    switch (kind) {
      case 'integers':
        return this.integers(words);
      case 'extents':
        return this.extents(words);
      case 'literals':
        return this.literals(words);
      case 'wgMap':
        return this.wgMap(words);
      case 'integer':
        return this.integers(words, 1)[0];
      case 'choice':
      case 'text': {
        const choice = this.integers(words, 1).map((position) => choices[position])[0];
        if (choice === undefined) throw this.unknown(`a choice, ${words.join()},`);
        return choice;
      }
    }
  }

  private type(): Type {
    const type = this.typeOf(
      this.reader.oneOf(TYPE_KINDS, 'kind of type'),
      this.reader.oneOf(ELEMENTS_BY_CODE, 'element type'),
    );
    const complaint = checkType(type);
    if (complaint !== undefined) throw this.reader.damaged(complaint);
    return type;
  }

  private typeOf(kind: Type['kind'], element: ElementType): Type {
    const fields = (count: number): Words[] =>
      this.fields(() => this.reader.words(), count, `a field of a ${kind} type`);
    switch (kind) {
      case 'vector':
        return { kind, element, shape: this.integers(fields(1)[0] ?? []) };
      case 'memref': {
        const [shape = [], strides = [], offset = [], inSlm] = fields(4);
        // Without axes there are no strides, and only the offset shows that there is a layout.
        const hasLayout = strides.length + offset.length > 0;
        return {
          kind,
          element,
          shape: this.extents(shape),
          strides: hasLayout ? this.extents(strides) : undefined,
          offset: offset.length > 0 ? this.extents(offset, 1)[0] : undefined,
          inSlm: this.flag(inSlm),
        };
      }
      case 'tile': {
        const [shape = [], order, wgMap = [], blocks = [], inSlm, scattered, sgMap = []] = fields(7);
        const [wiLayout, wiData] = this.pairs(sgMap, 2);
        return {
          kind,
          element,
          shape: this.integers(shape),
          columnMajor: this.flag(order, [0n, 1n]),
          wgMap: this.wgMap(wgMap),
          innerBlocks: this.pairs(blocks, 1)[0],
          inSlm: this.flag(inSlm),
          scattered: this.flag(scattered),
          sgMap: wiLayout && wiData && { wiLayout, wiData },
        };
      }
      default:
        fields(0);
        if (kind !== 'nbarrier') return { kind, element };
        if (element !== NBARRIER.element) throw this.reader.damaged(`a barrier is no ${element}`);
        return NBARRIER;
    }
  }

  /** Lists by position. An older writer leaves out the last, and a newer one may add some, which must be empty. */
  private fields<T>(readField: () => T[], known: number, what: string): T[][] {
    const fields = this.reader.list(readField, MAX_ITEMS);
    if (fields.slice(known).some((field) => field.length > 0)) throw this.unknown(what);
    return fields;
  }

  private definitions(): Value[] {
    const values = this.reader.list(() => ({ type: this.reader.oneOf(this.types, 'type') }), MAX_ITEMS);
    this.values.push(...values);
    return values;
  }

  /** Whether each is still in scope is for the verifier to say. */
  private references(): Value[] {
    return this.reader.list(() => this.reader.oneOf(this.values, 'value'), MAX_ITEMS);
  }

  private integers(words: Words, count = Math.min(words.length, MAX_ITEMS)): number[] {
    if (words.length !== count) throw this.reader.damaged(`a list has ${words.length} numbers, not ${count}`);
    const integers = words.map(Number);
    if (!integers.every(Number.isSafeInteger)) throw this.reader.damaged('a size or an attribute is too large');
    return integers;
  }

  private extents(words: Words, count?: number): Extent[] {
    return this.integers(words, count).map((extent) => (extent === DYNAMIC ? '?' : extent));
  }

  /** `count` pairs, or none. */
  private pairs(words: Words, count: number): Pair[] {
    if (words.length === 0) return [];
    const integers = this.integers(words, 2 * count);
    return Array.from({ length: count }, (_, n) => integers.slice(2 * n, 2 * n + 2) as [number, number]);
  }

  private wgMap(words: Words): WgMap | undefined {
    const [sgLayout, sgData] = this.pairs(words, 2);
    return sgLayout && sgData && { sgLayout, sgData };
  }

  private flag(words: Words = [], whenSet: Words = [1n]): boolean {
    if (words.length > 0 && !sameItems(words, whenSet)) throw this.reader.damaged('a flag is neither set nor clear');
    return words.length > 0;
  }

  private literals([tag, ...words]: Words): Literal[] {
    if (Number(tag) === LITERAL_TAGS.integer) return words;
    if (Number(tag) !== LITERAL_TAGS.float) throw this.unknown('a kind of literal');
    return Array.from(new Float64Array(BigInt64Array.from(words).buffer));
  }

  private unknown(what: string): XeTileError {
    return this.reader.damaged(`it has ${what} that is not known. If a newer xetile wrote it, upgrade`);
  }
}

/** The verified kernel that an op list holds. Throws INVALID_OP_LIST if it holds none. */
export function decode(bytes: Uint8Array): Func {
  const reader = new Reader(bytes);
  if (!reader.accept(new TextEncoder().encode(MAGIC))) {
    const reason = `These bytes are not an op list, which begins with '${MAGIC}'. Make one with kernel.serialize().`;
    throw new XeTileError('INVALID_OP_LIST', reason);
  }
  const version = reader.unsigned();
  if (version === 0n) throw reader.damaged('there is no format version 0');
  if (version > VERSION) {
    const reason = `The op list has format version ${version}, but this xetile reads version ${VERSION}. Upgrade xetile.`;
    throw new XeTileError('INVALID_OP_LIST', reason);
  }

  const func = new Decoder(reader).func();
  try {
    verifyKernel(func);
  } catch (cause) {
    if (!(cause instanceof XeTileError) || cause.code !== 'INVALID_PROGRAM') throw cause;
    throw new XeTileError('INVALID_OP_LIST', `The op list holds a kernel that breaks a rule. ${cause.reason}`, {
      cause,
    });
  }
  return func;
}
