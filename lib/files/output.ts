// Writes a file whole or not at all.
import { randomUUID } from 'node:crypto';
import { constants, existsSync, fstatSync, rmSync, type Stats, statSync } from 'node:fs';
import { access, open, readlink, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, isAbsolute, sep } from 'node:path';
import { promisify } from 'node:util';
import { accessing, isSystemError } from './errors';

/** One system call moves less than 2 GB. */
const LONGEST_WRITE = 2 ** 30;

type Parts = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

const STANDARD_OUTPUT = 1;

const unfinished = new Set<string>();

/** For a process that is about to end. */
export function removeUnfinishedFiles(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

export function isStandardOutput(path: string): boolean {
  if (!existsSync(path)) return false;
  const [named, output] = [statSync(path), fstatSync(STANDARD_OUTPUT)];
  return named.dev === output.dev && named.ino === output.ino;
}

/** `path.join` would cancel a `..` against a folder that is itself a link. */
const beside = (path: string, name: string): string => dirname(path) + sep + name;

/** Unlike `realpath`, this follows a link to a file that does not exist yet. */
async function followLinks(path: string): Promise<string> {
  try {
    const target = await readlink(path);
    return await followLinks(isAbsolute(target) ? target : beside(path, target));
  } catch (error) {
    if (isSystemError(error) && ['EINVAL', 'ENOENT'].includes(error.code)) return path;
    throw error;
  }
}

async function replace(path: string, existing: Stats | undefined, parts: Parts): Promise<void> {
  // Renaming asks only the folder's permission, and would overwrite a read-only file.
  if (existing) await access(path, constants.W_OK);
  const temporary = beside(path, `.xetile-${randomUUID()}.tmp`);
  if (unfinished.size === 0) process.on('exit', removeUnfinishedFiles);
  unfinished.add(temporary);
  try {
    const handle = await open(temporary, 'wx', existing?.mode);
    try {
      if (existing) await handle.chmod(existing.mode);
      await writeFile(handle, parts);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  } finally {
    unfinished.delete(temporary);
    if (unfinished.size === 0) process.off('exit', removeUnfinishedFiles);
  }
}

/** Opening it again by name would fail for a socket, and would empty a file that the shell appends to. */
async function writeStandardOutput(parts: Parts): Promise<void> {
  const write = promisify<Uint8Array>(process.stdout.write.bind(process.stdout));
  for await (const part of parts) {
    for (let start = 0; start < part.length; start += LONGEST_WRITE) {
      await write(part.subarray(start, start + LONGEST_WRITE));
    }
  }
}

/**
 * A regular file is replaced in one step and keeps its mode; after a failure it is as it was. A link is followed.
 * Standard output, a pipe or a device is written to directly.
 */
export function writeOutput(path: string, parts: Parts): Promise<void> {
  return accessing('write', path, async () => {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (isStandardOutput(path)) await writeStandardOutput(parts);
    else if (existing && !existing.isFile()) await writeFile(path, parts);
    else await replace(await followLinks(path), existing, parts);
  });
}
