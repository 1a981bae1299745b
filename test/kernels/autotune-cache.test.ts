import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { autotune, kernel, matmul, zeros } from '../../lib';
import { recall } from '../../lib/kernels/autotune/memory';
import { useScratchFolder } from '../support/cli';
import { ROOT } from '../support/tree';

const inScratch = useScratchFolder();
const FIXTURES = join(__dirname, 'autotune-version-1');

beforeEach(() => {
  process.env.XETILE_CACHE_DIR = inScratch();
});
afterEach(() => {
  delete process.env.XETILE_CACHE_DIR;
});

const configs = [{ tile: [8, 64] }, { tile: [24, 64] }] as const;

function tune({ device = 'cpu', k = 8, cache = true } = {}) {
  const [a, b, bias] = [[4, k], [k, 4], [4]].map((shape) => zeros(shape, { device }));
  return autotune(matmul, [a!, b!, { bias, activation: 'relu' }], { configs, cache, onProgress: () => undefined });
}

const files = (): string[] => readdirSync(inScratch('autotune')).map((name) => inScratch('autotune', name));
const fieldsOf = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

test('a winner is remembered for its device and problem, and for no other', async () => {
  const { config, milliseconds, trials } = await tune();
  expect(trials).toHaveLength(2);
  expect(await tune()).toEqual({ config, milliseconds, trials: [] });
  for (const change of [{ k: 9 }, { device: 'sim:bmg' }, { cache: false }])
    expect((await tune(change)).trials).toHaveLength(2);
  expect(files()).toHaveLength(3);
});

test("a user's kernel is tuned again when its program changes", async () => {
  const tuneFill = async (value: number) => {
    const fill = (width: number) => ({
      kernel: kernel('fill', { out: { dtype: 'f32', shape: [1, 8] } }, (x, { out }) =>
        x.storeTile(value, x.initTile(out, [0, 0], [1, width])),
      ),
      grid: 1,
    });
    const options = { configs: [8, 16], onProgress: () => undefined };
    return (await autotune(fill, [zeros([1, 8], { device: 'cpu' })], options)).trials.length;
  };
  expect([await tuneFill(1), await tuneFill(1), await tuneFill(2)]).toEqual([2, 0, 2]);
});

test.each<[string, (text: string) => string | Buffer]>([
  ['empty', () => ''],
  ['cut short', (text) => text.slice(0, -20)],
  ['binary', (text) => Buffer.from(text).map((byte) => byte ^ 0xa5) as Buffer],
  ['null', () => 'null'],
  ['for another device', (text) => text.replace('"device": "', '"device": "other ')],
  ['without a version', (text) => text.replace('"version": 1', '"version": "1"')],
  ['without a time', (text) => text.replace(/"milliseconds": .*/, '"milliseconds": 1e999')],
  ['with a config that is no candidate', (text) => text.replace(/\b64\n/, '63\n')],
])('a file that is %s is ignored and rewritten', async (_, damage) => {
  await tune();
  const [path] = files() as [string];
  writeFileSync(path, damage(readFileSync(path, 'utf8')));
  const { config, milliseconds, trials } = await tune();
  expect(trials).toHaveLength(2);
  expect(files().map(fieldsOf)).toMatchObject([{ version: 1, config, milliseconds }]);
});

test('a file that an editor has saved as UTF-16 is still read', async () => {
  await tune();
  const [path] = files() as [string];
  writeFileSync(path, Buffer.from(`\uFEFF${readFileSync(path, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le'));
  expect((await tune()).trials).toEqual([]);
});

test("a later release's file is neither used nor overwritten", async () => {
  await tune();
  const [path] = files() as [string];
  const later = { ...fieldsOf(path), version: 2 };
  writeFileSync(path, JSON.stringify(later));
  expect((await tune()).trials).toHaveLength(2);
  expect(fieldsOf(path)).toEqual(later);
});

test('a file of version 1 is found, and its problem is still spelt in the same way', async () => {
  await tune();
  const { problem } = fieldsOf(files()[0]!);
  cpSync(FIXTURES, inScratch('autotune'), { recursive: true });
  expect(await recall({ device: 'a device and its driver', problem })).toEqual({
    config: { tile: [24, 64] },
    milliseconds: 0.25,
  });
});

describe('in other processes', () => {
  const script = `
    const { autotune, softmax, zeros } = require('xetile');
    autotune(softmax, [zeros([4, Number(process.argv[1])], { device: 'cpu' })]).then(({ trials }) => console.log(trials.length));`;
  const tuneInChild = (length: number, env: NodeJS.ProcessEnv = {}) =>
    promisify(execFile)(process.execPath, ['--eval', script, String(length)], {
      cwd: ROOT,
      env: { ...process.env, ...env },
    });

  test('several that write at once lose nothing, and the next one tunes nothing', async () => {
    await Promise.all([8, 8, 9].map((length) => tuneInChild(length)));
    expect(files().map(fieldsOf)).toMatchObject([{ version: 1 }, { version: 1 }]);
    expect(await tuneInChild(8)).toEqual({ stdout: '0\n', stderr: '' });
  });

  test('progress goes to standard error, and a folder that cannot be made is only a warning', async () => {
    mkdirSync(inScratch('xetile'));
    writeFileSync(inScratch('xetile', 'autotune'), '');
    const { stdout, stderr } = await tuneInChild(8, { XETILE_CACHE_DIR: '', XDG_CACHE_HOME: inScratch() });
    expect(stdout).toBe('5\n');
    expect(stderr).toMatch(/^autotune softmax 1\/5 \{tile: \[4, 16\]\}: [\d.e-]+ ms$/m);
    expect(stderr).toMatch(/Warning: Cannot write .*xetile\/autotune.*XETILE_CACHE_DIR/);
  });
});
