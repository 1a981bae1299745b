// Writes MLIR text in XeTile's final syntax.
import { splatOf } from '../ir/constants';
import { at, present } from '../ir/error';
import { formatType, formatTypes, formatWgMap } from '../ir/format';
import { UNKNOWN_LOCATION } from '../ir/location';
import {
  type Block,
  type ExternalFunc,
  type ForeignAttributes,
  type Func,
  type GenericOp,
  type Global,
  type GpuModule,
  type Op,
  type Program,
  typesOf,
  type Value,
} from '../ir/nodes';
import { definitionOf } from '../ir/ops';
import type { Shape, Type, WgMap } from '../ir/types';
import { VISIBILITIES } from './declarations';
import { formatTypesOf, formatUses, type OpWriter, type Syntax } from './form';
import { formatDense } from './numbers';
import { formatSymbol, quote, quoteUnlessBare } from './scanner';
import { SYNTAX } from './syntax';
import { formatResultTypes } from './types';

const INDENT = '  ';

const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

function formatDictionary(entries: Iterable<readonly [string, string | undefined]> = []): string {
  const parts = [...new Map(entries)].flatMap(([name, text]) =>
    text === undefined ? [] : [quoteUnlessBare(name) + (text && ` = ${text}`)],
  );
  return parts.length > 0 ? `{${parts.join(', ')}}` : '';
}

function attributesClause(entries: Iterable<readonly [string, string | undefined]> | undefined): string {
  const dictionary = formatDictionary(entries);
  return dictionary && `attributes ${dictionary}`;
}

const braces = (lines: readonly string[], indent: string): string => ['{', ...lines, `${indent}}`].join('\n');

class BodyPrinter implements Omit<OpWriter, 'dictionary'> {
  private readonly names = new Map<Value, string>();
  /** For each name that is taken, the next suffix to try on it. */
  private readonly suffixes = new Map<string, number>();
  private numbered = 0;
  private blockArguments = 0;

  constructor(private indent: string) {}

  readonly use = (value: Value): string => present(this.names.get(value), 'the definition of a value');

  readonly declare = (value: Value, wanted = ''): string => {
    const fallback = `arg${this.blockArguments++}`;
    return this.name(value, /^[A-Za-z_$][\w$.]*$/.test(wanted) ? wanted : fallback);
  };

  readonly region = (block: Block, terminator: string, hasLabel = false): string => {
    const outer = this.indent;
    const declared = hasLabel
      ? block.arguments.map((value) => `${this.declare(value)}: ${formatType(value.type)}`)
      : [];
    this.indent += INDENT;
    const lines = block.ops.map((op) => this.indent + this.formatOp(op));
    if (declared.length > 0) lines.unshift(`${outer}^bb0(${declared.join(', ')}):`);
    if (terminator !== 'scf.yield' || block.yields.length > 0 || hasLabel) {
      lines.push(this.indent + this.formatTerminator(terminator, block.yields));
    }
    this.indent = outer;
    return braces(lines, outer);
  };

  private name(value: Value, wanted: string): string {
    let name = wanted;
    while (this.suffixes.has(name)) {
      const suffix = this.suffixes.get(wanted) ?? 0;
      this.suffixes.set(wanted, suffix + 1);
      name = `${wanted}_${suffix}`;
    }
    this.suffixes.set(name, 0);
    this.names.set(value, `%${name}`);
    return `%${name}`;
  }

  private formatTerminator(name: string, yields: readonly Value[]): string {
    const hasCondition = name === 'scf.condition';
    const values = yields.slice(hasCondition ? 1 : 0);
    return words(
      hasCondition ? `${name}(${this.use(at(yields, 0))})` : name,
      values.length > 0 && `${formatUses(values, this)} : ${formatTypesOf(values)}`,
    );
  }

  private declareResults(op: Op): string {
    const { results } = op;
    const [first] = results;
    if (!first) return '';
    const constant = splatOf(op);
    if (constant !== undefined && first.type.kind === 'scalar' && first.type.element === 'index') {
      return `${this.name(first, `c${constant}`)} =`;
    }
    const name = `%${this.numbered++}`;
    for (const [n, result] of results.entries()) this.names.set(result, results.length > 1 ? `${name}#${n}` : name);
    return results.length > 1 ? `${name}:${results.length} =` : `${name} =`;
  }

  private formatOp(op: Op): string {
    const syntax = SYNTAX[op.name] as Syntax;
    const maps = Object.entries(definitionOf(op.name).attributes).flatMap(([name, { kind }]) => {
      const map = kind === 'wgMap' && ((op as GenericOp).attributes[name] as WgMap | undefined);
      return map ? [[name, `#xetile.wg_map${formatWgMap(map)}`] as const] : [];
    });
    const entries = [...Object.entries(syntax.encode?.(op) ?? {}), ...maps, ...(op.foreignAttributes ?? [])];
    const writer = { use: this.use, declare: this.declare, region: this.region, dictionary: formatDictionary(entries) };
    const results = this.declareResults(op);
    const rest = syntax.form.print?.(op, writer);
    const text = op.name.startsWith('memref.alloc') ? `${op.name}${rest ?? ''}` : words(op.name, rest);
    return words(results, syntax.enclose?.(text, op, writer) ?? text);
  }
}

/** The visibility is kept among the foreign attributes, but the custom form writes it before the name. */
function splitVisibility(attributes: ForeignAttributes | undefined): [string | undefined, ForeignAttributes] {
  const rest = new Map(attributes);
  const visibility = VISIBILITIES.find((word) => quote(word) === rest.get('sym_visibility'));
  rest.delete('sym_visibility');
  return [visibility, rest];
}

const resultsClause = (types: readonly Type[]): string | false => types.length > 0 && `-> ${formatResultTypes(types)}`;

function formatFunction(func: Func, isKernel: boolean, indent: string): string {
  const printer = new BodyPrinter(indent);
  const parameters = func.body.arguments.map(
    (value, position) => `${printer.declare(value, func.parameterNames[position])}: ${formatType(value.type)}`,
  );
  const [visibility, attributes] = splitVisibility(func.foreignAttributes);
  return words(
    isKernel ? 'gpu.func' : words('func.func', visibility),
    `${formatSymbol(func.name)}(${parameters.join(', ')})`,
    resultsClause(typesOf(func.body.yields)),
    isKernel && 'kernel',
    attributesClause(attributes),
    printer.region(func.body, isKernel ? 'gpu.return' : 'return'),
  );
}

function formatExternal({ name, parameters, results, foreignAttributes }: ExternalFunc): string {
  const [, attributes] = splitVisibility(foreignAttributes);
  const signature = formatSymbol(name) + formatTypes(parameters);
  return words('func.func private', signature, resultsClause(results), attributesClause(attributes));
}

function formatGlobal({ name, type, isConstant, values, foreignAttributes }: Global): string {
  const [visibility, attributes] = splitVisibility(foreignAttributes);
  return words(
    'memref.global',
    visibility && quote(visibility),
    isConstant && 'constant',
    `${formatSymbol(name)} : ${formatType(type)} =`,
    values.length > 0 ? formatDense(values, type.shape as Shape, type.element) : 'uninitialized',
    formatDictionary(attributes),
  );
}

function formatGpuModule({ name, kernels, foreignAttributes }: GpuModule): string {
  const indent = INDENT.repeat(2);
  const lines = kernels.map((kernel) => indent + formatFunction(kernel, true, indent));
  return words('gpu.module', formatSymbol(name), attributesClause(foreignAttributes), braces(lines, INDENT));
}

export function printProgram(program: Program): string {
  const members = [
    ...program.globals.map(formatGlobal),
    ...program.gpuModules.map(formatGpuModule),
    ...program.functions.map((func) => formatFunction(func, false, INDENT)),
    ...program.externals.map(formatExternal),
  ];
  // MLIR allows a launch only in a module that has this mark.
  const marks = program.gpuModules.length > 0 ? [['gpu.container_module', ''] as const] : [];
  const attributes = attributesClause([...marks, ...(program.foreignAttributes ?? [])]);
  const lines = members.map((member) => INDENT + member);
  return `${words('module', program.name && formatSymbol(program.name), attributes, braces(lines, ''))}\n`;
}

/** A whole module that holds just this kernel. */
export function printKernel(func: Func): string {
  const location = UNKNOWN_LOCATION;
  const gpuModules = [{ name: 'kernels', location, kernels: [func] }];
  return printProgram({ name: '', location, globals: [], externals: [], functions: [], gpuModules });
}
