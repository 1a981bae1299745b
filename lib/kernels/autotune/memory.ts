// The winners that autotune remembers. Each has a file of its own, so processes need no lock. docs/formats.md has more.
import { createHash } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { accessing } from '../../files/errors';
import { writeOutput } from '../../files/output';
import { readTextFile } from '../../files/text';
import { XeTileError } from '../../ir/error';

const FORMAT = 'xetile-autotune';
const VERSION = 1;

export interface Key {
  /** The hardware and its driver. */
  readonly device: string;
  readonly problem: string;
}

export interface Winner<Config = unknown> {
  readonly config: Config;
  readonly milliseconds: number;
}

export const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 32);

function cacheFolder(): string {
  const { XETILE_CACHE_DIR: own, XDG_CACHE_HOME: shared = '' } = process.env;
  return own ? resolve(own) : join(isAbsolute(shared) ? shared : join(homedir(), '.cache'), 'xetile');
}

const fileOf = ({ device, problem }: Key): string =>
  join(cacheFolder(), 'autotune', `${digestOf(`${device}\n${problem}`)}.json`);

/** Without any fields if the file is missing, unreadable or no JSON. */
async function readFields(path: string): Promise<Readonly<Record<string, unknown>>> {
  try {
    return Object(JSON.parse((await readTextFile(path)).text)) as Record<string, unknown>;
  } catch (error) {
    if (error instanceof XeTileError || error instanceof SyntaxError) return {};
    throw error;
  }
}

export async function recall(key: Key): Promise<Winner | undefined> {
  const { format, version, device, problem, config, milliseconds } = await readFields(fileOf(key));
  const isOurs = format === FORMAT && version === VERSION && device === key.device && problem === key.problem;
  const isWhole =
    config !== undefined && typeof milliseconds === 'number' && milliseconds >= 0 && milliseconds < Infinity;
  return isOurs && isWhole ? { config, milliseconds } : undefined;
}

/** A failure is only a warning, since the winner is as good unremembered. */
export async function remember(key: Key, { config, milliseconds }: Winner): Promise<void> {
  const path = fileOf(key);
  const { format, version } = await readFields(path);
  // A later release that shares the folder still needs its own file.
  if (format === FORMAT && Number.isSafeInteger(version) && (version as number) > VERSION) return;
  const text = JSON.stringify({ format: FORMAT, version: VERSION, ...key, config, milliseconds }, undefined, 2);
  try {
    await accessing('write', path, () => mkdir(dirname(path), { recursive: true }));
    await writeOutput(path, [Buffer.from(`${text}\n`)]);
  } catch (error) {
    if (!(error instanceof XeTileError)) throw error;
    process.emitWarning(
      `${error.reason} autotune will not remember its result. Set XETILE_CACHE_DIR to another folder.`,
    );
  }
}
