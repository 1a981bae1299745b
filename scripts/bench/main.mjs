// Measures the CPU device beside OpenBLAS, oneDNN and onnxruntime-node, and holds each ratio against its goal.
import { accessSync, constants, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { reasonOf, threadCount, xetile } from '../support/library.mjs';
import { CASES_HELP, readCases } from './cases.mjs';
import { drawChart } from './chart.mjs';
import { Field, PEERS } from './field.mjs';
import { judge } from './goals.mjs';
import { watchLoad } from './load.mjs';
import { ASIDE, DISTURBED, formatHeading, formatRow, formatVerdicts, METHOD } from './table.mjs';
import { PACES } from './turns.mjs';

/** @import { Case } from './cases.mjs' */
/** @import { Bench, Row } from './rows.mjs' */

/** npm runs a script in the package's folder, and says here where it was called. */
const folder = (process.env.npm_lifecycle_event === 'bench' && process.env.INIT_CWD) || process.cwd();

/** @type {(text: string) => void} It takes the place of the last. */
function showProgress(text) {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
}

/** @type {(cases: readonly Case[], bench: Bench, print: (text: string) => void) => Promise<Row[]>} */
async function measure(cases, bench, print) {
  /** @type {Row[]} */
  const rows = [];
  for (const [position, { name, run }] of cases.entries()) {
    showProgress(`Measuring ${position + 1} of ${cases.length}: ${name}`);
    const wasDisturbed = watchLoad(bench.field.threads);
    const measured = await run(bench)
      .catch((error) => Promise.reject(new Error(`${name.trim()}: ${reasonOf(error)}`)))
      .finally(() => showProgress(''));
    const isDisturbed = wasDisturbed();
    await bench.field.clear();
    for (const row of measured.map((each) => ({ ...each, isDisturbed }))) {
      const last = rows.at(-1);
      if (!last || formatHeading(last) !== formatHeading(row)) print(formatHeading(row));
      print(formatRow(row));
      rows.push(row);
    }
  }
  return rows;
}

/** @type {(texts: string[], options: { quick?: boolean, peers?: string[], json?: boolean, chart?: string }) => Promise<void>} */
async function benchmark(texts, { quick, peers = PEERS, json, chart }) {
  const cases = (texts.length > 0 ? texts : ['all']).flatMap((text) => readCases(text, folder));
  // Better now than after minutes of measuring.
  if (chart !== undefined) accessSync(dirname(resolve(folder, chart)), constants.W_OK);

  const field = new Field({ threads: threadCount(), peers });
  process.on('exit', () => field.close());
  for (const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGTERM: 15 })) {
    process.on(signal, () => process.exit(128 + number));
  }

  // With --json, the table goes to standard error.
  const print = json ? console.error : console.log;
  const machine = `${xetile.getDevice('cpu').description}; Node ${process.versions.node}`;
  print(`${machine}\n${METHOD}`);
  const pace = quick ? PACES.quick : PACES.full;
  const rows = await measure(cases, { field, pace }, print).finally(() => field.close());

  const [goals, versions] = [judge(rows), [...field.versions.values()]];
  if (rows.some(({ isAside }) => isAside)) print(`\n${ASIDE}`);
  if (rows.some(({ isDisturbed }) => isDisturbed)) print(`\n${DISTURBED}`);
  if (goals.length > 0) print(`\n${formatVerdicts(goals)}`);
  print(`\n${versions.join('; ')}`);
  if (json) console.log(JSON.stringify({ machine, threads: field.threads, versions, goals, rows }, null, 2));
  if (chart !== undefined) {
    const peerVersions = PEERS.flatMap((peer) => field.versions.get(peer) ?? []);
    writeFileSync(resolve(folder, chart), drawChart(rows, [machine, peerVersions.join('; ')]));
  }
}

/** @type {(text: string) => string[]} */
function parsePeers(text) {
  return (text === 'none' ? [] : text.split(',')).map((name) => {
    const peer = PEERS.find((known) => known.toLowerCase() === name.toLowerCase());
    if (peer === undefined) throw new InvalidArgumentError(`Expected none, or some of ${PEERS.join(',')}.`);
    return peer;
  });
}

await new Command('npm run bench --')
  .argument('[case...]', 'what to measure')
  .option('--quick', 'take fewer and shorter turns, for tuning')
  .option('--peers <names>', `none, or some of ${PEERS.join(',')}`, parsePeers)
  .option('--json', 'print the results as JSON, and the table on standard error')
  .option('--chart <file.svg>', 'draw the ratios to the peers')
  .addHelpText('after', CASES_HELP)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .action(benchmark)
  .parseAsync()
  .catch((error) => {
    console.error(`error: ${reasonOf(error)}`);
    process.exitCode = 1;
  });
