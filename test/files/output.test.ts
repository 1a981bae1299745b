import { execFile, execFileSync, spawnSync } from 'node:child_process';
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { writeOutput } from '../../lib/files/output';
import { useScratchFolder } from '../support/cli';

const scratch = useScratchFolder();
const PARTS = [Buffer.from('ne'), Buffer.from('w')];
const contents = (name: string): string => readFileSync(scratch(name), 'utf8');

beforeEach(() => writeFileSync(scratch('out'), 'old'));

test('a replaced file keeps its mode, whatever the umask', async () => {
  chmodSync(scratch('out'), 0o662);
  await writeOutput(scratch('out'), PARTS);
  expect([contents('out'), statSync(scratch('out')).mode & 0o777]).toEqual(['new', 0o662]);
  expect(readdirSync(scratch())).toEqual(['out']);
});

test('a failure half way leaves the old file and nothing else', async () => {
  function* failing(): Generator<Uint8Array> {
    yield* PARTS;
    throw new Error('half way');
  }
  await expect(writeOutput(scratch('out'), failing())).rejects.toThrow('half way');
  expect([contents('out'), readdirSync(scratch())]).toEqual(['old', ['out']]);
});

test('so does a signal', () => {
  const dist = join(__dirname, '../../dist');
  const script = `
    function* endless() {
      process.kill(process.pid, 'SIGINT');
      for (;;) yield Buffer.from('new');
    }
    const { writeOutput } = require(process.argv[1] + '/files/output');
    require(process.argv[1] + '/cli/signals').cleaningUpOnSignal(() => writeOutput('out', endless()));`;
  expect(spawnSync(process.execPath, ['-e', script, dist], { cwd: scratch() }).signal).toBe('SIGINT');
  expect([contents('out'), readdirSync(scratch())]).toEqual(['old', ['out']]);
});

test.each(['out', 'absent'])('a link to %s is followed, through a linked folder', async (name) => {
  mkdirSync(scratch('a/b'), { recursive: true });
  symlinkSync('a/b', scratch('folder'));
  symlinkSync(`../../${name}`, scratch('a/b/link'));
  await writeOutput(scratch('folder/link'), PARTS);
  expect([contents(name), readlinkSync(scratch('a/b/link'))]).toEqual(['new', `../../${name}`]);
});

test('a pipe is written to, not replaced', async () => {
  execFileSync('mkfifo', [scratch('pipe')]);
  const reader = promisify(execFile)('cat', [scratch('pipe')]);
  await writeOutput(scratch('pipe'), PARTS);
  expect([(await reader).stdout, statSync(scratch('pipe')).isFIFO()]).toEqual(['new', true]);
});

test.each([
  ['absent/out', 'no such file or directory'],
  ['.', 'it is a directory'],
  ['loop', 'too many symbolic links encountered'],
])('%s cannot be written', async (name, cause) => {
  symlinkSync('loop', scratch('loop'));
  const reason = `Cannot write ${scratch(name)}: ${cause}.`;
  await expect(writeOutput(scratch(name), PARTS)).rejects.toMatchObject({ code: 'IO_ERROR', reason });
});
