// Finds a kernel's busiest loop in the assembly that Intel's disassembler prints. It is CommonJS so that jest can load it.

/** The best first. Some targets get a DPAS with no sums before each run of them, which is only a workaround. */
const MULTIPLIES = { dpas: /\bdpas\.(?!.*null)/, dp4a: /\bdp4a\b/, mad: /\bmad\b.*:f\b/ };

/** @type {(lines: readonly string[], pattern: RegExp) => number} */
const countOf = (lines, pattern) => lines.filter((line) => pattern.test(line)).length;

/** @type {(lines: readonly string[]) => [string, RegExp]} */
const multiplyOf = (lines) =>
  Object.entries(MULTIPLIES).find(([, pattern]) => countOf(lines, pattern) > 0) ?? ['mad', MULTIPLIES.mad];

/** @type {(line: string) => { label: string, isConditional: boolean } | undefined} */
function jumpOf(line) {
  const [, op, operands = ''] = /\b(jmpi|goto|while|if|else|break)\b([^/]*)/.exec(line) ?? [];
  // Of two labels, the second is where the lanes that jump go on, but for an `if`, whose second is its end.
  const label = operands.match(/\bL\d+\b/g)?.at(op === 'if' ? 0 : -1);
  return label === undefined ? undefined : { label, isConditional: /^\([^)]*f\d/.test(line) };
}

/**
 * The instructions of one trip round the loop that multiplies most, by its shortest way. That is the way of every tile
 * but those at the edges, whose checked loads lie within the same loop.
 * @param {string} assembly
 * @returns {string[]}
 */
function hotLoop(assembly) {
  const lines = assembly.split('\n').filter((line) => line.trim() !== '');
  const starts = new Map(
    lines.flatMap((line, position) => (/^L\d+:/.test(line) ? [[line.split(':')[0], position]] : [])),
  );
  const targets = lines.map((line) => starts.get(jumpOf(line)?.label ?? ''));
  const [, multiply] = multiplyOf(lines);

  /** @type {(head: number, end: number) => string[]} */
  function shortestTrip(head, end) {
    /** For each line, the fewest instructions from it to the end, and the line that comes next on that way. */
    const ways = new Map([[end, { length: 1, next: -1 }]]);
    for (let position = end - 1; position >= head; position--) {
      const jump = jumpOf(lines[position] ?? '');
      const choices = [...(!jump || jump.isConditional ? [position + 1] : []), targets[position] ?? -1];
      const [next = -1] = choices
        .filter((choice) => ways.has(choice))
        .sort((one, other) => (ways.get(one)?.length ?? 0) - (ways.get(other)?.length ?? 0));
      const rest = ways.get(next);
      if (rest) ways.set(position, { length: rest.length + 1, next });
    }
    const trip = [];
    for (let position = head; ways.has(position); position = ways.get(position)?.next ?? -1)
      trip.push(lines[position] ?? '');
    return trip.filter((line) => !/^L\d+:/.test(line));
  }

  const trips = targets.flatMap((head, end) => (head !== undefined && head < end ? [shortestTrip(head, end)] : []));
  return (
    trips.sort((one, other) => countOf(other, multiply) - countOf(one, multiply) || one.length - other.length)[0] ?? []
  );
}

/** @type {(loop: readonly string[]) => { instructions: number, multiply: string, multiplies: number, messages: number, moves: number }} */
function mixOf(loop) {
  const [multiply, pattern] = multiplyOf(loop);
  return {
    instructions: loop.length,
    multiply,
    multiplies: countOf(loop, pattern),
    messages: countOf(loop, /\bsend\./),
    moves: countOf(loop, /\bmov\b/),
  };
}

module.exports = { hotLoop, mixOf };
