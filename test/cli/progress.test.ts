// `script` gives the command a terminal. Each test waits for what it expects to see there, and not for a time.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { shell, useScratchFolder } from '../support/cli';
import { OFFLINE } from '../support/offline';

const scratch = useScratchFolder();
const ERASE = '\r\x1b[K';
const INTERRUPT = '\x03';

const LOOP = `%c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %many = arith.constant 4611686018427387904 : index`;

/** A host function that blocks JavaScript for ever, once it has printed. */
const spinning = (printing: string): string => `func.func @main() {
  ${LOOP}
  ${printing}
  scf.for %n = %c0 to %many step %c1 {}
  return
}`;

const ENDLESS_KERNEL = `gpu.module @kernels { gpu.func @endless(%out: memref<1xindex>) kernel {
  ${LOOP}
  scf.for %n = %c0 to %many step %c1 { memref.store %n, %out[%c0] : memref<1xindex> }
  gpu.return
} }`;

function onTerminal(line: string) {
  const env = {
    ...process.env,
    ...OFFLINE,
    TERM: 'xterm',
    SHELL: '/bin/sh',
    XETILE_DEVICE: 'cpu',
    NODE: process.execPath,
    MAIN: join(__dirname, '../../dist/bundle/cli.js'),
  };
  const child = spawn('script', ['-qfec', line.replaceAll('xetile', '"$NODE" "$MAIN"'), '/dev/null'], {
    cwd: scratch(),
    env,
    timeout: 60_000,
  });
  let screen = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (screen += text));
  const ended = once(child, 'close').then(() => screen);
  return {
    ended,
    async until(pattern: RegExp): Promise<string> {
      while (!pattern.test(screen)) {
        const last = await Promise.race([once(child.stdout, 'data'), ended]);
        if (typeof last === 'string') expect(last).toMatch(pattern);
      }
      return screen;
    },
    interrupt: (): Promise<string> => (child.stdin.write(INTERRUPT), ended),
  };
}

test('progress shows while JavaScript is blocked, below what the program has printed', async () => {
  writeFileSync(scratch('spin.mlir'), spinning('vector.print %c1 : index'));
  const terminal = onTerminal('xetile run spin.mlir');
  const screen = await terminal.until(/1\r\n.*\d+ s: run spin.mlir/s);
  await terminal.interrupt();
  expect(screen).toContain(`1\r\n${ERASE}`);
});

test.each(['check', 'compare --device sim:bmg'])(
  'xetile %s names the launch, and how much is done',
  async (command) => {
    writeFileSync(scratch('endless.mlir'), ENDLESS_KERNEL);
    const terminal = onTerminal(`xetile ${command} endless.mlir`);
    const screen = await terminal.until(/\d%, .*subgroups/);
    await terminal.interrupt();
    expect(screen).toMatch(/\d+%, \d+ s: launch 1: @endless/);
  },
);

test.each([
  ['a message', 'not MLIR', /^error: [^\r]*\r\n/],
  ['the prompt', '', /^$/],
])('the line is erased before %s', async (_, text, rest) => {
  shell('mkfifo slow.mlir', { cwd: scratch() });
  const terminal = onTerminal('xetile verify slow.mlir');
  await terminal.until(/\d+ s: .*slow.mlir/);
  await writeFile(scratch('slow.mlir'), text);
  const printed = (await terminal.ended)
    .split(ERASE)
    .filter((part, n) => n > 0 && !/^\d+ s: \w+ slow.mlir$/.test(part));
  expect(printed[0]).toMatch(rest);
});

test('no progress is drawn in a pipe, or over a line that is not finished', async () => {
  writeFileSync(scratch('spin.mlir'), spinning('vector.print %c1 : index punctuation <no_punctuation>'));
  const quiet = [
    onTerminal('xetile run spin.mlir'),
    onTerminal('xetile run spin.mlir | cat'),
    onTerminal('xetile run spin.mlir 2>&1 | cat'),
  ];
  for (const terminal of quiet) await terminal.until(/1$/);
  // One that starts later and does draw shows that they had the time to.
  shell('mkfifo slow.mlir', { cwd: scratch() });
  const witness = onTerminal('xetile verify slow.mlir');
  await witness.until(/ s: .* s: /s);
  const [unfinished, ...piped] = await Promise.all([...quiet, witness].map((terminal) => terminal.interrupt()));
  expect(unfinished).toMatch(/1(\^C)?\s*$/);
  expect(piped.slice(0, 2).map((screen) => screen.replace('^C', '').trim())).toEqual(['1', '1']);
});
