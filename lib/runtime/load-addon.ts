// Finds the addon's file and loads it, or says what was tried and what to do.
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import loader from 'node-gyp-build';
import { XeTileError } from '../ir/error';

const PACKAGE = dirname(dirname(__dirname));

const BUILD = existsSync(join(PACKAGE, 'tsconfig.json'))
  ? 'With CMake and a C++20 compiler installed, run `npm run build` in that folder.'
  : 'To build it here, install CMake and a C++20 compiler, then run `npm rebuild xetile --ignore-scripts=false`.';

/** What the complaints of Node and of the system's loader mean. */
const REMEDIES: readonly (readonly [complaint: RegExp, remedy: string])[] = [
  [/version `GLIBC_[\d.]+' not found/, `This system's glibc is too old for it. ${BUILD}`],
  [/version `(GLIBCXX|CXXABI)_[\d.]+' not found/, `This system's libstdc++ is too old for it. ${BUILD}`],
  [/file too short|invalid ELF|wrong ELF/, 'The file is damaged, or is for another system. Install xetile again.'],
  [/failed to map segment/, 'Its file system may be mounted with noexec. Install xetile on another.'],
  [/addons is disabled/, 'Start Node without --no-addons, or with --allow-addons under the permission model.'],
];

function chooseFile(): string | undefined {
  try {
    return loader.resolve(PACKAGE);
  } catch {
    return undefined;
  }
}

function prebuildsIn(home: string): string[] {
  try {
    return readdirSync(join(home, 'prebuilds'), { recursive: true, encoding: 'utf8' }).filter((file) =>
      file.endsWith('.node'),
    );
  } catch {
    return [];
  }
}

function explain(cause: unknown): string {
  const home = resolve(process.env.XETILE_PREBUILD || PACKAGE);
  const file = chooseFile();
  const complaint = (cause instanceof Error ? cause.message : String(cause)).trim();
  const failure = file && `${relative(home, file)} did not load: ${complaint.replaceAll(`${file}: `, '')}`;
  const isBuiltHere = file?.startsWith(join(home, 'build') + sep);
  const prebuilds = prebuildsIn(home).join(', ');

  const built = isBuiltHere ? failure : 'there is none in build/Release';
  const unfit = `none fits ${process.platform}-${process.arch} and its C library; there is only ${prebuilds}`;
  const passedOver = isBuiltHere ? 'not tried, since an addon that was built here comes first' : undefined;
  const prebuilt = prebuilds === '' ? 'there is none in prebuilds' : (passedOver ?? failure ?? unfit);
  return [
    `xetile's native addon could not be loaded from ${home}`,
    `  Built here: ${built ?? ''}`,
    `  Prebuilt: ${prebuilt}`,
    REMEDIES.find(([pattern]) => pattern.test(complaint))?.[1] ?? BUILD,
  ].join('\n');
}

export function loadAddon(): unknown {
  try {
    return loader(PACKAGE);
  } catch (cause) {
    throw new XeTileError('ADDON_UNAVAILABLE', explain(cause), { cause });
  }
}
