import { ELEMENTS, type Literal } from '../ir/elements';
import { internalError, present } from '../ir/error';
import { formatType } from '../ir/format';
import { type Block, type Func, type GenericOp, operandGroup, type Value } from '../ir/nodes';
import type { AttributeSpec, AttributeValues } from '../ir/op-definition';
import { definitionOf } from '../ir/ops';
import type { Extent, Type, WgMap } from '../ir/types';
import { DYNAMIC, LITERAL_TAGS, MAGIC, TYPE_KINDS, VERSION } from './format';
import { type Words, Writer } from './writer';

const extentWords = (extents: readonly Extent[] = []): Words =>
  extents.map((extent) => (extent === '?' ? DYNAMIC : extent));

const flagWords = (isSet: boolean | undefined): Words => (isSet ? [1] : []);

const wgMapWords = (map: WgMap | undefined): Words => (map ? [...map.sgLayout, ...map.sgData] : []);

function literalWords(literals: readonly Literal[]): Words {
  if (literals.every((literal) => typeof literal === 'bigint')) return [LITERAL_TAGS.integer, ...literals];
  return [LITERAL_TAGS.float, ...new BigInt64Array(Float64Array.from(literals, Number).buffer)];
}

function attributeWords({ kind, choices = [] }: AttributeSpec, value: unknown): Words {
  if (value === undefined) return [];
  switch (kind) {
    case 'integers':
      return value as AttributeValues['integers'];
    case 'literals':
      return literalWords(value as AttributeValues['literals']);
    case 'choice':
      return [choices.indexOf(value as AttributeValues['choice'])];
    case 'wgMap':
      return wgMapWords(value as AttributeValues['wgMap']);
    case 'integer':
      return [value as AttributeValues['integer']];
    case 'extents':
      return extentWords(value as AttributeValues['extents']);
    case 'text':
      throw internalError('only host ops have text, and no op list holds one');
  }
}

function typeFields(type: Type): Words[] {
  switch (type.kind) {
    case 'scalar':
    case 'nbarrier':
    case 'unranked':
      return [];
    case 'vector':
      return [type.shape];
    case 'memref':
      return [
        extentWords(type.shape),
        extentWords(type.strides),
        extentWords(type.strides && [type.offset ?? 0]),
        flagWords(type.inSlm),
      ];
    case 'tile':
      return [
        type.shape,
        type.columnMajor ? [0, 1] : [],
        wgMapWords(type.wgMap),
        type.innerBlocks ?? [],
        flagWords(type.inSlm),
        flagWords(type.scattered),
        type.sgMap ? [...type.sgMap.wiLayout, ...type.sgMap.wiData] : [],
      ];
  }
}

class BodyEncoder {
  readonly writer = new Writer();
  readonly types: Type[] = [];
  private readonly typeNumbers = new Map<string, number>();
  private readonly valueNumbers = new Map<Value, number>();

  block(block: Block): void {
    this.define(block.arguments);
    this.writer.list(block.ops, (op) => {
      this.op(op);
    });
    this.refer(block.yields);
  }

  private op(op: GenericOp): void {
    const { opcode, operands, attributes } = definitionOf(op.name);
    this.writer.unsigned(opcode);
    this.writer.list(Object.keys(operands), (name) => {
      this.refer(operandGroup(op, name));
    });
    this.writer.wordLists(Object.entries(attributes).map(([name, spec]) => attributeWords(spec, op.attributes[name])));
    this.writer.list(op.regions, (region) => {
      this.block(region);
    });
    this.define(op.results);
  }

  private define(values: readonly Value[]): void {
    for (const value of values) this.valueNumbers.set(value, this.valueNumbers.size);
    this.writer.unsignedList(values.map(({ type }) => this.typeNumber(type)));
  }

  private refer(values: readonly Value[]): void {
    this.writer.unsignedList(values.map((value) => present(this.valueNumbers.get(value), 'an operand')));
  }

  private typeNumber(type: Type): number {
    const key = formatType(type);
    if (!this.typeNumbers.has(key)) this.typeNumbers.set(key, this.types.push(type) - 1);
    return present(this.typeNumbers.get(key));
  }
}

/** The op list of a verified function. It holds no locations: native code names an op by its place in `allOps`. */
export function encode(func: Func): Uint8Array {
  const body = new BodyEncoder();
  body.block(func.body);

  const writer = new Writer();
  writer.raw(new TextEncoder().encode(MAGIC));
  writer.unsigned(VERSION);
  writer.string(func.name);
  writer.list(func.parameterNames, (name) => {
    writer.string(name);
  });
  writer.list(body.types, (type) => {
    writer.unsigned(TYPE_KINDS.indexOf(type.kind));
    writer.unsigned(ELEMENTS[type.element].code);
    writer.wordLists(typeFields(type));
  });
  writer.raw(body.writer.finish());
  return writer.finish();
}
