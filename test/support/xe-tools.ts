// The outside tools that `node scripts/xe-tools.mjs setup` provides.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { OFFLINE } from './offline';

type Tool = 'spirv-as' | 'spirv-val' | 'spirv-dis' | 'ocloc';
type Command = [program: string, ...args: string[]];

interface Locations extends Record<Tool, Command> {
  /** Runs the program that follows on the current libraries, which include the current Level Zero loader. */
  launcher: Command;
  /** The folder that holds `level_zero/` and `spirv/`. */
  headers: string;
  /** The folder of Intel's Debian 12 driver and of its loader. */
  driverLibraries: string;
  /** Runs the program that follows on Mesa's libraries. Its working directory must be `mesaRoot`. */
  mesaLauncher: Command;
  mesaRoot: string;
}
type Need = keyof Locations;

const TOOLS: readonly Need[] = ['spirv-as', 'spirv-val', 'spirv-dis', 'ocloc'];

const locations: Partial<Locations> = JSON.parse(
  execFileSync(process.execPath, [join(__dirname, '../../scripts/xe-tools.mjs'), 'locate'], {
    encoding: 'utf8',
    env: { ...process.env, ...OFFLINE },
  }),
);

export function locate<N extends Need>(need: N): Locations[N] {
  const location = locations[need];
  if (location === undefined) throw new Error(`Could not find ${need}. Run: node scripts/xe-tools.mjs setup`);
  return location as Locations[N];
}

/** Runs a tool, and returns its standard output followed by its standard error. Throws with both if it fails. */
export function xeTool(name: Tool, args: string[]): string {
  const [program, ...prefix] = locate(name);
  const { status, signal, stdout, stderr, error } = spawnSync(program, [...prefix, ...args], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (error) throw error;
  if (status !== 0) throw new Error(`${name} ${args.join(' ')} ended with ${signal ?? status}:\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** A `describe` whose tests are skipped when something is missing, or replaced by a failure under CI=true. */
export function describeWith(needs: readonly Need[]): (name: string, body: () => void) => void {
  return (name, body) => {
    if (needs.every((need) => need in locations)) describe(name, body);
    else if (process.env.CI === 'true') test(name, () => needs.forEach(locate));
    else describe.skip(name, body);
  };
}

/** For tests that call `xeTool`. A skipped body still runs, so call the tools only inside tests and hooks. */
export const describeWithXeTools = describeWith(TOOLS);
