// The examples run and check themselves, and the manual's code and output are theirs. test/dsl/types.test.ts
// type-checks them, in the one TypeScript program of the tests.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runNode } from '../support/child';
import { DEVICES } from '../support/devices';
import { filesIn, read, ROOT } from '../support/tree';
import { page, PAGES } from './pages';

const EXAMPLES = filesIn('examples', /\.mts$/);
const SUITE = 'examples/gemm.test.mts';
/** Tuning a simulator would take long and show nothing. */
const ONLY_ON_CPU = ['examples/autotune.mts'];
const SEPARATOR = '\f';

const TUTORIALS = filesIn('docs/tutorials', /\.md$/);
const OTHER_PAGES = ['README.md', 'docs/library.md', 'docs/sycl.md', 'docs/testing.md'];

const examplesOf = (path: string): string[] =>
  path === 'README.md'
    ? ['examples/readme.mts']
    : [...new Set(page(path).links.map((link) => link.path))].filter((linked) => linked.startsWith('examples/'));
const blocksOf = (path: string, ...languages: string[]): string[] =>
  page(path).blocks.flatMap(({ language, text }) => (languages.includes(language) ? [text] : []));

/** Lines without their indentation, so that a block may come from inside a function. */
const linesOf = (text: string): string => `\n${text.replace(/^ +/gm, '')}`;

/** Runs them in one process, and gives what each prints. A failed assertion ends it. */
function run(programs: readonly string[], device: string): Map<string, string> {
  const folder = mkdtempSync(join(tmpdir(), 'xetile-'));
  const script = `
    process.argv = [process.execPath, '', 'bmg', ${JSON.stringify(join(folder, 'gemm.spv'))}];
    const write = process.stderr.write.bind(process.stderr);
    process.stderr.write = (text, ...rest) => String(text).startsWith('autotune ') || write(text, ...rest);
    for (const program of ${JSON.stringify(programs)}) {
      await import('./' + program);
      process.stdout.write(${JSON.stringify(SEPARATOR)});
    }`;
  try {
    const env = { XETILE_DEVICE: device, XETILE_CACHE_DIR: folder, FORCE_COLOR: undefined };
    const { stdout } = runNode(['--import', 'tsx', '--input-type=module', '--eval', script], { env });
    const outputs = stdout.replaceAll(`${ROOT}/`, '').split(SEPARATOR);
    expect(outputs).toHaveLength(programs.length + 1);
    return new Map(programs.map((program, n) => [program, outputs[n]!]));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

test.each(DEVICES)('on %s, every example finds its results right and prints what its page shows', (device) => {
  const programs = EXAMPLES.filter((path) => path !== SUITE && (device === 'cpu' || !ONLY_ON_CPU.includes(path)));
  const outputs = run(programs, device);
  for (const path of [...TUTORIALS, ...OTHER_PAGES]) {
    const shown = blocksOf(path, 'text').join('');
    const printed = examplesOf(path).map((example) => outputs.get(example) ?? '');
    if (shown !== '') expect({ path, output: printed.join('') }).toEqual({ path, output: shown });
  }
});

test('the example of a test suite passes', () => {
  const { stdout } = runNode(['--import', 'tsx', '--test-reporter=tap', SUITE]);
  expect(stdout).toMatch(/^# pass 7\n# fail 0$/m);
});

test.each([...TUTORIALS, ...OTHER_PAGES])('the code in %s is from the examples that it links', (path) => {
  const sources = examplesOf(path).map((example) => linesOf(read(example)));
  const blocks = blocksOf(path, 'ts', 'cpp');
  expect(blocks).not.toEqual([]);
  expect(blocks.filter((block) => !sources.some((source) => source.includes(linesOf(block))))).toEqual([]);
});

test.each(['README.md', ...TUTORIALS])('%s leaves out no line of its program', (path) => {
  const code = (text: string): string[] => text.split('\n').filter((line) => line !== '' && !line.startsWith('//'));
  const programs = examplesOf(path).filter((example) => example !== 'examples/matrices.mts');
  expect(code(blocksOf(path, 'ts').join(''))).toEqual(code(programs.map(read).join('')));
});

test('the tutorials have no block of another kind, which nothing would check', () => {
  const languages = TUTORIALS.flatMap((path) => page(path).blocks.map(({ language }) => language));
  expect(new Set(languages)).toEqual(new Set(['ts', 'text']));
});

test("each step of the README's commands is one of CI's own, or else runs here and checks its product", () => {
  const { scripts } = JSON.parse(read('package.json')) as { scripts: Record<string, string> };
  const commands = blocksOf('README.md', 'sh').join('').trimEnd().split('\n');
  const steps = commands.flatMap((line) => scripts[/^npm (\w+)/.exec(line)![1]!]!.split(' && '));
  const others = steps.filter((step) => !read('.ci/run').includes(step));
  expect(others).toEqual([expect.stringMatching(/^node \S+ matmul /)]);
  expect(runNode(others[0]!.split(' ').slice(1)).stdout).toMatch(/passed[^]*GFLOP\/s/);
});

test('a page links every example', () => {
  const linked = PAGES.flatMap(({ path }) => examplesOf(path));
  expect(EXAMPLES.filter((example) => !linked.includes(example))).toEqual([]);
});

test('the GEMM takes the lines that the README says', () => {
  const lines = read('examples/gemm.mts').trimEnd().split('\n');
  expect(read('README.md')).toContain(`in ${lines.length - lines.findIndex((line) => line.startsWith('const'))} lines`);
});
