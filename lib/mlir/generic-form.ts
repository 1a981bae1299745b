// `"name"(operands) [successor] <{properties}> (regions) {attributes} : (types) -> types`.
import { at } from '../ir/error';
import { formatList } from '../ir/format';
import { readIntegers } from './attributes';
import type { OpReader, Use } from './op-reader';
import type { Dictionary, Reader } from './reader';
import { excerpt } from './scanner';
import { type FunctionType, readFunctionType } from './types';
import type { Word } from './vocabulary';

/** All that follows the operands and the successor. `readRegion` gets the number of each region. */
export function readGenericTail(text: Reader, dictionary: Dictionary, readRegion: (n: number) => void): FunctionType {
  if (text.accept('<')) {
    dictionary.read();
    text.expect('>');
  }
  let regions = 0;
  if (text.sees('(')) {
    text.list('()', () => {
      readRegion(regions++);
    });
  }
  dictionary.readIfPresent();
  text.expect(':');
  return readFunctionType(text);
}

/** Shares the operands out among their groups. */
function assignOperands(op: OpReader, uses: readonly Use[], signature: string): void {
  const groups = [...signature.matchAll(/(\w+)(\S*)/g)].map(([, name = '', mark]) => ({
    name,
    least: mark ? 0 : 1,
    most: mark === '...' ? Infinity : 1,
  }));
  const flexible = groups.filter(({ least }) => least === 0);
  let sizes: number[] | undefined;
  if (flexible.length > 1) {
    sizes = op.take('operandSegmentSizes', readIntegers) ?? op.take('operand_segment_sizes', readIntegers);
  }
  let spare = uses.length - (groups.length - flexible.length);
  if (!sizes && spare > 0 && flexible.length > 1 && flexible.some(({ most }) => most > 1)) {
    throw op.error("attribute 'operandSegmentSizes' is missing");
  }
  const counts = groups.map(({ least, most }, position) => {
    if (sizes) return sizes[position] ?? 0;
    const extra = Math.max(0, Math.min(spare, most - least));
    spare -= extra;
    return least + extra;
  });
  const fits = groups.every(({ least, most }, n) => at(counts, n) >= least && at(counts, n) <= most);
  if (!fits || counts.reduce((sum, count) => sum + count, 0) !== uses.length || (sizes ?? []).length > groups.length) {
    const segments = sizes ? ` in segments of ${excerpt(formatList(sizes))}` : '';
    throw op.error(`its operands are (${signature.replaceAll(' ', ', ')}), but it got ${uses.length}${segments}`);
  }
  let next = 0;
  for (const [position, { name }] of groups.entries()) {
    for (const use of uses.slice(next, (next += at(counts, position)))) op.addUse(name, use);
  }
}

export function readGenericOp(op: OpReader, { operands, terminators = [] }: Word, readSuccessor?: () => void): void {
  const { text, surroundings } = op;
  const uses = text.list('()', () => surroundings.readUse());
  if (readSuccessor) {
    text.expect('[');
    readSuccessor();
    text.expect(']');
  }
  const { parameters, results } = readGenericTail(text, op.dictionary, (position) => {
    const terminator = terminators[position];
    if (terminator === undefined) throw op.error(`it has ${terminators.length} regions, but got more`, text.position);
    op.regions.push(surroundings.readRegion(terminator));
  });
  if (op.regions.length < terminators.length) {
    throw op.error(`it has ${terminators.length} regions, but got ${op.regions.length}`);
  }
  op.checkUses(uses, parameters, op.start);
  op.resultTypes = results;
  assignOperands(op, uses, operands);
}
