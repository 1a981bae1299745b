// Reads the body of one function. Each op is verified as soon as it has been read.
import { Builder } from '../ir/builder';
import { at, present } from '../ir/error';
import type { Block, Value } from '../ir/nodes';
import { checkAre } from '../ir/ops/rules';
import type { Type } from '../ir/types';
import { MAX_NESTING } from '../ir/verify';
import { readGenericOp } from './generic-form';
import { findLabels, type Labels } from './labels';
import { type Argument, type Name, OpReader, readArgument, readName, type Surroundings, type Use } from './op-reader';
import type { Reader } from './reader';
import { excerpt } from './scanner';
import { describeUnknownOp, SHORT_NAMES, TERMINATORS, type Word, WORDS } from './vocabulary';

/** The terminators that may be left out where they pass nothing on. */
const IMPLIED = ['scf.yield', 'affine.yield', 'vector.yield'];

interface Ending {
  readonly op: OpReader;
  /** The block that a `cf.br` goes to. */
  readonly target?: Name | undefined;
}

export class BodyParser implements Surroundings {
  readonly builder = new Builder();
  /** The names of the arguments of the outermost block. */
  parameterNames: readonly string[] = [];
  private readonly visible = new Map<string, readonly Value[]>();
  /** For each open region, the names that it has defined. */
  private readonly scopes: string[][] = [];

  /** `resultTypes` are what the function must return, if that is known before its body. */
  constructor(
    readonly text: Reader,
    private readonly resultTypes?: readonly Type[],
  ) {}

  readUse(): Use {
    const { text } = this;
    const { name, start } = readName(text);
    const number = text.match(/#\d+/y);
    const values = this.visible.get(name);
    if (!values) throw text.error(`%${excerpt(name)} is not defined at this point`, start);
    const value = values[Number(number?.slice(1) ?? 0)];
    const written = name + (number ?? '');
    if (value) return { name: written, start, value };
    throw text.error(`There is no %${excerpt(written)}: the last is #${values.length - 1}`, start);
  }

  readRegion(terminator: string, declared: readonly Argument[] = []): Block {
    const { text, scopes } = this;
    if (scopes.length > MAX_NESTING) throw text.error(`Regions may nest at most ${MAX_NESTING} deep`);
    text.expect('{');
    const blockArguments = declared.length === 0 && text.sees('^') ? this.readLabel() : declared;
    if (scopes.length === 0) this.parameterNames = blockArguments.map(({ name }) => name);
    scopes.push([]);
    const block = this.builder.block(
      blockArguments.map(({ type }) => type),
      (values) => {
        for (const [position, name] of blockArguments.entries()) this.define(name, [at(values, position)]);
        return this.readBlocks(terminator);
      },
    );
    for (const name of present(scopes.pop())) this.visible.delete(name);
    if (text.sees('^')) throw text.error('No cf.br leads to this block');
    if (!text.accept('}')) text.refuse(`'}' after ${terminator}`);
    return block;
  }

  private define({ name, start }: Name, values: readonly Value[]): void {
    if (this.visible.has(name)) throw this.text.error(`%${excerpt(name)} is defined twice`, start);
    this.visible.set(name, values);
    at(this.scopes, -1).push(name);
  }

  private readLabel(): Argument[] {
    const { text } = this;
    text.named('^', 'a label');
    const readOne = (): Argument => {
      const argument = readArgument(text);
      text.skipLocation();
      return argument;
    };
    const blockArguments = text.sees('(') ? text.list('()', readOne) : [];
    text.expect(':');
    return blockArguments;
  }

  /** Reads a block and those that it branches to as one, and returns what the last passes on. */
  private readBlocks(terminator: string): Value[] {
    const { text } = this;
    const isFunction = this.scopes.length === 1;
    let ending = this.readOps();
    let labels: Labels | undefined;
    while (ending?.target) {
      if (!isFunction) throw ending.op.error('only the body of a function can have several blocks');
      if (!text.sees('^') && !text.sees('}')) text.refuse("a label or '}' after cf.br");
      this.enterBlock(ending.op, ending.target, (labels ??= findLabels(text)));
      ending = this.readOps();
    }
    if (!ending) return IMPLIED.includes(terminator) && text.sees('}') ? [] : text.refuse(`an op or ${terminator}`);

    const { op } = ending;
    if (op.name !== terminator) throw op.error(`this region must end with ${terminator}`);
    const values = [...op.values('condition'), ...op.values('values')];
    const complaint = isFunction && this.resultTypes && checkAre('what the function returns', values, this.resultTypes);
    if (complaint) throw op.error(complaint);
    // On to a block that was never reached, which is refused, or else to the end.
    if (labels && (text.sees('^') || text.sees('}'))) text.seek([...labels.starts.values()][0] ?? labels.end);
    return values;
  }

  private enterBlock(branch: OpReader, target: Name, labels: Labels): void {
    const start = labels.starts.get(target.name);
    if (start === undefined) {
      const problem = `^${excerpt(target.name)} is not a block that is yet to run; a loop needs scf.for or scf.while`;
      throw branch.error(problem, target.start);
    }
    labels.starts.delete(target.name);
    this.text.seek(start);
    const blockArguments = this.readLabel();
    const passed = branch.values('values');
    const types = blockArguments.map(({ type }) => type);
    const complaint = checkAre(`what ^${excerpt(target.name)} is passed`, passed, types);
    if (complaint !== undefined) throw branch.error(complaint);
    for (const [position, name] of blockArguments.entries()) this.define(name, [at(passed, position)]);
  }

  /** Reads up to and including a terminator, if there is one. */
  private readOps(): Ending | undefined {
    const { text } = this;
    while (!text.sees('}') && !text.sees('^') && !text.isAtEnd) {
      const names = text.sees('%') ? this.readResultNames() : [];
      const start = text.position;
      const isGeneric = text.sees('"');
      const written = isGeneric ? text.string() : text.word('an op');
      const name = SHORT_NAMES.get(written) ?? written;
      const word = WORDS.get(name) ?? TERMINATORS.get(name);
      if (!word) throw text.error(describeUnknownOp(name), start);

      const op = new OpReader(this, name, start, word.tableName);
      const target = this.readParts(op, word, isGeneric);
      const isTerminator = TERMINATORS.has(name);
      this.nameResults(op, names, isTerminator ? [] : this.build(op, word));
      if (isTerminator) return { op, target };
    }
    return undefined;
  }

  /** Returns the block that the op branches to, if it does. */
  private readParts(op: OpReader, word: Word, isGeneric: boolean): Name | undefined {
    const { text } = this;
    let target: Name | undefined;
    const readTarget = (): void => {
      target = { start: text.position, name: text.named('^', 'a label such as ^bb1') };
    };
    const readSuccessor = op.name === 'cf.br' ? readTarget : undefined;
    if (isGeneric) readGenericOp(op, word, readSuccessor);
    else {
      readSuccessor?.();
      word.form.parse(op);
    }
    text.skipLocation();
    return target;
  }

  private build(op: OpReader, { decode, expand, tableName }: Word): readonly Value[] {
    this.builder.location = this.text.locationOf(op.start);
    const stated = op.resultTypes;
    decode?.(op);
    if (!expand) return op.build(present(tableName));
    const results = expand(op);
    const complaint = stated && checkAre('what it gives', results, stated);
    if (complaint !== undefined) throw op.error(complaint);
    return results;
  }

  /** `%a, %b:2 =`. */
  private readResultNames(): (Name & { count: number })[] {
    const { text } = this;
    const names = text.separated(() => {
      const name = readName(text);
      const count = text.accept(':') ? text.integer() : 1;
      if (count < 1) throw text.error(`%${excerpt(name.name)} must name at least one result`, name.start);
      return { ...name, count };
    });
    text.expect('=');
    return names;
  }

  private nameResults(op: OpReader, names: readonly (Name & { count: number })[], results: readonly Value[]): void {
    const total = names.reduce((sum, { count }) => sum + count, 0);
    if (names.length > 0 && total !== results.length) {
      throw op.error(`it has ${results.length} results, but ${total} are named`, at(names, 0).start);
    }
    let next = 0;
    for (const name of names) this.define(name, results.slice(next, (next += name.count)));
  }
}
