// Reads functions and globals, in the custom and the generic form.
import { XeTileError } from '../ir/error';
import { formatType } from '../ir/format';
import type { Location } from '../ir/location';
import {
  type Block,
  type ExternalFunc,
  type ForeignAttributes,
  type Func,
  type Global,
  typesOf,
  type Value,
} from '../ir/nodes';
import { checkAre } from '../ir/ops/rules';
import { isStatic, type MemRefType, sameItems, type Shape, type Type } from '../ir/types';
import { BodyParser } from './body-parser';
import { readGenericTail } from './generic-form';
import { readConstant, readDense } from './numbers';
import { type Argument, readArgument, withPrologue } from './op-reader';
import { Dictionary, type Reader } from './reader';
import { quote } from './scanner';
import { type FunctionType, readFunctionType, readType } from './types';

export const VISIBILITIES = ['private', 'public', 'nested'];

/** A module, function or global whose keyword has been read. */
export class Declaration {
  readonly dictionary: Dictionary;
  readonly location: Location;
  /** What the custom form writes outside the dictionary, and we only keep. */
  readonly kept = new Map<string, string>();

  constructor(
    readonly text: Reader,
    readonly keyword: string,
    readonly isGeneric: boolean,
    start: number,
  ) {
    this.dictionary = new Dictionary(text);
    this.location = text.locationOf(start);
  }

  error(complaint: string): XeTileError {
    return new XeTileError('INVALID_PROGRAM', `${this.keyword}: ${complaint}.`, { location: this.location });
  }

  need<T>(name: string, read: (text: Reader) => T): T {
    const value = this.dictionary.take(name, read);
    if (value === undefined) throw this.error(`attribute '${name}' is missing`);
    return value;
  }

  /** Reads all of the generic form. */
  readGeneric(readRegion?: () => void): void {
    this.text.expect('(', ')');
    const { parameters, results } = readGenericTail(this.text, this.dictionary, (position) => {
      if (position > 0 || !readRegion) throw this.error('it has too many regions');
      readRegion();
    });
    if (parameters.length + results.length > 0) throw this.error('its type must be () -> ()');
  }

  readAttributesClause(): void {
    if (this.text.accept('attributes')) this.dictionary.read();
  }

  common(name: string): Pick<Func, 'name' | 'location' | 'foreignAttributes'> {
    const foreignAttributes: ForeignAttributes = new Map([...this.kept, ...(this.dictionary.rest() ?? [])]);
    return { name, location: this.location, ...(foreignAttributes.size > 0 && { foreignAttributes }) };
  }
}

export const readString = (text: Reader): string => text.string();

/** A list in parentheses whose items may each have a dictionary. Those are kept as the generic form has them. */
function readAnnotated<T>({ text, kept }: Declaration, attribute: string, read: () => T): T[] {
  const dictionaries: string[] = [];
  const items = text.list('()', () => {
    const item = read();
    dictionaries.push(text.sees('{') ? text.textOf(text.skipAttribute()) : '{}');
    text.skipLocation();
    return item;
  });
  if (dictionaries.some((dictionary) => dictionary !== '{}')) kept.set(attribute, `[${dictionaries.join(', ')}]`);
  return items;
}

interface FunctionParts extends FunctionType {
  readonly name: string;
  readonly parser: BodyParser;
  readonly body: Block | undefined;
}

function readCustomFunction(declaration: Declaration, terminator: string): FunctionParts {
  const { text } = declaration;
  const visibility = VISIBILITIES.find((word) => text.accept(word));
  if (visibility) declaration.kept.set('sym_visibility', quote(visibility));
  const name = text.symbol();
  const isNamed = text.seesAll(['(', '%']);
  const named: Argument[] = [];
  const readNamed = (): Type => {
    const argument = readArgument(text);
    named.push(argument);
    return argument.type;
  };
  const parameters = readAnnotated(declaration, 'arg_attrs', isNamed ? readNamed : () => readType(text));
  let results: Type[] = [];
  if (text.accept('->')) {
    results = text.sees('(') ? readAnnotated(declaration, 'res_attrs', () => readType(text)) : [readType(text)];
  }
  if (declaration.keyword === 'gpu.func') {
    for (const space of ['workgroup', 'private']) if (text.accept(space)) text.list('()', readNamed);
    text.accept('kernel');
  }
  declaration.readAttributesClause();
  const parser = new BodyParser(text, results);
  return { name, parameters, results, parser, body: text.sees('{') ? parser.readRegion(terminator, named) : undefined };
}

function readGenericFunction(declaration: Declaration, terminator: string): FunctionParts {
  const { text } = declaration;
  const parser = new BodyParser(text);
  let body: Block | undefined;
  declaration.readGeneric(() => {
    if (text.seesAll(['{', '}'])) text.expect('{', '}');
    else body = parser.readRegion(terminator);
  });
  return {
    name: declaration.need('sym_name', readString),
    ...declaration.need('function_type', readFunctionType),
    parser,
    body,
  };
}

export function readFunction(declaration: Declaration): Func | ExternalFunc {
  const isKernel = declaration.keyword === 'gpu.func';
  const read = declaration.isGeneric ? readGenericFunction : readCustomFunction;
  const { name, parameters, results, parser, body } = read(declaration, isKernel ? 'gpu.return' : 'func.return');
  for (const implied of ['gpu.kernel', 'kernel', 'workgroup_attributions']) declaration.dictionary.drop(implied);
  const common = declaration.common(name);
  if (!body) return { ...common, parameters, results };

  const count = isKernel ? parameters.length : body.arguments.length;
  const complaint =
    checkAre('what the body takes', body.arguments.slice(0, count), parameters) ??
    checkAre('what the function returns', body.yields, results);
  if (complaint !== undefined) throw declaration.error(complaint);

  // A kernel's further arguments are memory that the workgroup shares.
  const { builder } = parser;
  builder.location = declaration.location;
  const allocate = (type: Type): Value => builder.value('memref.alloc', {}, { type });
  const shared = typesOf(body.arguments.slice(count));
  return {
    ...common,
    parameterNames: parser.parameterNames.slice(0, count),
    body: withPrologue(builder, body, parameters, (values) => [...values, ...shared.map(allocate)]),
  };
}

function readGlobalType(declaration: Declaration): MemRefType & { shape: Shape } {
  const type = readType(declaration.text);
  if (type.kind === 'memref' && isStatic(type.shape)) return { ...type, shape: type.shape };
  throw declaration.error(`it must be a memref with a static shape, but it is ${formatType(type)}`);
}

function readGenericGlobal(declaration: Declaration): Global {
  const { dictionary } = declaration;
  declaration.readGeneric();
  const name = declaration.need('sym_name', readString);
  const type = declaration.need('type', () => readGlobalType(declaration));
  const isConstant = dictionary.drop('constant');
  const initial = dictionary.take('initial_value', (text) =>
    text.accept('unit') || text.sees(',') || text.sees('}') ? undefined : readConstant(text, true),
  );
  if (
    initial &&
    !(
      initial.type.kind === 'vector' &&
      sameItems(initial.type.shape, type.shape) &&
      initial.type.element === type.element
    )
  ) {
    throw declaration.error(`the value must have the shape and the elements of ${formatType(type)}`);
  }
  return { ...declaration.common(name), type, isConstant, values: initial?.values ?? [] };
}

export function readGlobal(declaration: Declaration): Global {
  if (declaration.isGeneric) return readGenericGlobal(declaration);
  const { text } = declaration;
  if (text.sees('"')) declaration.kept.set('sym_visibility', quote(text.string()));
  const isConstant = text.accept('constant');
  const name = text.symbol();
  text.expect(':');
  const type = readGlobalType(declaration);
  const hasValue = text.accept('=') && !text.accept('uninitialized');
  const values = hasValue ? readDense(text, type.shape, type.element) : [];
  declaration.dictionary.readIfPresent();
  return { ...declaration.common(name), type, isConstant, values };
}
