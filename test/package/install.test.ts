// Installs the package into an empty folder outside the checkout, and uses it there. The tarball takes the addon that
// is built already. With XETILE_TEST_INSTALL=git the package comes from the last commit instead, and is built anew.
import { spawnSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Outcome } from '../support/cli';
import { OFFLINE } from '../support/offline';
import { ROOT } from '../support/tree';

const IS_FROM_GIT = process.env.XETILE_TEST_INSTALL === 'git';
const PREBUILD = `prebuilds/${process.platform}-${process.arch}/xetile.glibc.node`;

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'xetile-install-')));
const app = join(scratch, 'my app é');
const installed = join(app, 'node_modules/xetile');
let tarball = '';

/** Without what `npm test` has told its scripts of the checkout. */
const USER = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|XETILE_)/.test(name)));

function run([program, ...args]: string[], cwd = app, env: NodeJS.ProcessEnv = {}): Outcome {
  const offline = { ...OFFLINE, npm_config_offline: 'true', npm_config_cache: join(scratch, 'empty cache') };
  const { status, stdout, stderr, error } = spawnSync(program!, args, {
    cwd,
    env: {
      ...USER,
      ...(IS_FROM_GIT ? {} : offline),
      npm_config_update_notifier: 'false',
      XETILE_DEVICE: 'cpu',
      ...env,
    },
    encoding: 'utf8',
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

function succeed(...command: Parameters<typeof run>): string {
  const { status, stdout, stderr } = run(...command);
  if (status !== 0) throw new Error(`${command[0].join(' ')} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

const node = process.execPath;
const tool = (name: string): string => join(ROOT, 'node_modules/.bin', name);

beforeAll(() => {
  cpSync(join(__dirname, 'user'), app, { recursive: true });
  writeFileSync(join(app, 'package.json'), '{}');
  const install = ['npm', 'install', '--no-audit', '--no-fund'];
  if (IS_FROM_GIT) return void succeed([...install, `git+${pathToFileURL(ROOT)}`]);
  succeed([node, 'scripts/prebuild.mjs'], ROOT);
  tarball = join(scratch, succeed(['npm', 'pack', '--ignore-scripts', '--pack-destination', scratch], ROOT).trim());
  // Left in the checkout, it would later stand in for a build that is missing.
  rmSync(join(ROOT, PREBUILD));
  succeed([...install, '--ignore-scripts', tarball]);
}, 3_600_000);

afterAll(() => rmSync(scratch, { recursive: true }));

test('a CommonJS script multiplies', () => {
  expect(run([node, 'common.cjs'])).toEqual({ status: 0, stdout: '5,11,11,25\n', stderr: '' });
});

test("an ES module gets the same classes as require, and errors at the user's line", () => {
  const file = join(app, 'module.mjs');
  expect(JSON.parse(succeed([node, file]))).toEqual({
    differing: [],
    isTensor: true,
    product: [14],
    errors: [
      { file, line: 12, column: 7 },
      { file, line: 20, column: 3 },
    ],
  });
});

test('a strict TypeScript file compiles and runs, in both module systems', () => {
  const files = ['strict.cts', 'strict.mts'];
  for (const file of files) cpSync(join(app, 'strict.ts'), join(app, file));
  const options =
    '--strict --exactOptionalPropertyTypes --declaration --skipDefaultLibCheck --module nodenext --target es2022';
  succeed([tool('tsc'), ...options.split(' '), ...files]);
  for (const file of ['strict.cjs', 'strict.mjs']) expect(succeed([node, file])).toBe('2,4,6,8\n');
});

test('npx xetile matmul 512 512 512', () => {
  const stdout = expect.stringMatching(/^check +passed.*\nspeed +[\d.]+ GFLOP\/s/m);
  expect(run(['npx', 'xetile', 'matmul', '512', '512', '512'])).toEqual({ status: 0, stdout, stderr: '' });
});

test('the package holds nothing else than it needs', () => {
  const list = (folder = ''): string[] => readdirSync(join(installed, folder)).toSorted();
  const addon = IS_FROM_GIT ? 'build' : 'prebuilds';
  const top = 'CMakeLists.txt LICENSE README.md dist docs examples native node_modules package.json scripts';
  expect(list()).toEqual([...top.split(' '), addon].toSorted());
  expect([list('dist'), list('scripts')]).toEqual([['bundle'], ['install.mjs', 'support']]);
});

(IS_FROM_GIT ? describe.skip : describe)('the tarball', () => {
  test('satisfies publint and arethetypeswrong', () => {
    expect(succeed([tool('publint'), '--strict', tarball], ROOT)).not.toMatch(/Errors|Warnings/);
    expect(succeed([tool('attw'), '--no-definitely-typed', tarball], ROOT)).toContain('No problems found');
  });

  // What a prebuild needs depends on the system that built it, and releases are built on one like CI's.
  (process.env.CI ? test : test.skip)(
    'has a prebuild that needs no libstdc++, and the glibc that the manual says',
    () => {
      const headers = succeed(['objdump', '--private-headers', join(installed, PREBUILD)]);
      expect(headers).not.toContain('libstdc++');
      const newest = Math.max(...Array.from(headers.matchAll(/GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor)));
      expect(readFileSync(join(ROOT, 'docs/install.md'), 'utf8')).toContain(`glibc 2.${newest} or later`);
    },
  );

  test('has an install script that needs no compiler while the prebuild loads', () => {
    expect(run([node, 'scripts/install.mjs'], installed, { PATH: '' })).toEqual({ status: 0, stdout: '', stderr: '' });
  });

  describe('when the addon cannot load', () => {
    const at = (path: string): string => join(installed, path);
    const REBUILD = 'install CMake and a C++20 compiler, then run `npm rebuild xetile';
    let prebuild: Buffer;

    beforeAll(() => void (prebuild = readFileSync(at(PREBUILD))));
    afterEach(() => {
      for (const folder of ['build', 'prebuilds']) rmSync(at(folder), { recursive: true, force: true });
      put(PREBUILD, prebuild);
    });

    function put(path: string, bytes: Uint8Array | string): void {
      mkdirSync(join(at(path), '..'), { recursive: true });
      writeFileSync(at(path), bytes);
    }

    const needNewerGlibc = () =>
      put(PREBUILD, Buffer.from(prebuild.toString('latin1').replace(/GLIBC_2\.\d\d\0/, 'GLIBC_9.99\0'), 'latin1'));

    test.each<[string, () => void, string[], string[]]>([
      [
        'it needs a newer glibc',
        needNewerGlibc,
        [],
        ['Built here: there is none', `Prebuilt: ${PREBUILD} did not load`, 'GLIBC_9.99', 'glibc is too old', REBUILD],
      ],
      [
        'it is for another platform',
        () => renameSync(join(at(PREBUILD), '..'), at('prebuilds/aix-ppc64')),
        [],
        [`Prebuilt: none fits ${process.platform}-${process.arch}`, 'only aix-ppc64/xetile.glibc.node', REBUILD],
      ],
      [
        'there is none',
        () => rmSync(at('prebuilds'), { recursive: true }),
        [],
        ['Built here: there is none', 'Prebuilt: there is none', REBUILD],
      ],
      [
        'one that was built here is damaged',
        () => put('build/Release/xetile.node', 'text'),
        [],
        [
          'Built here: build/Release/xetile.node did not load: file too short',
          'Prebuilt: not tried',
          'Install xetile again',
        ],
      ],
      ['Node forbids addons', () => undefined, ['--no-addons'], ['without --no-addons']],
    ])('because %s, kernels still build, and running says why', (_, spoil, flags, phrases) => {
      spoil();
      const { status, stdout, stderr } = run([node, ...flags, 'without-addon.cjs']);
      expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining('xetile.store_tile') });
      expect(stderr).toContain(`ADDON_UNAVAILABLE: xetile's native addon could not be loaded from ${installed}\n`);
      for (const phrase of phrases) expect(stderr).toContain(phrase);
    });

    test('the command still verifies and lowers, and fails without a stack trace', () => {
      needNewerGlibc();
      const xetile = (...args: string[]) => run([node, join(app, 'node_modules/.bin/xetile'), ...args]);
      const file = join(ROOT, 'test/inspect/fixtures/gemm.mlir');
      expect(xetile('verify', file)).toEqual({ status: 0, stdout: '', stderr: '' });
      expect(xetile('compile', file, '--emit', 'blocked').stdout).toContain('xetile.tile_mma');
      const stderr = expect.stringMatching(/^error: xetile's native addon(.*\n){3}This system's glibc.*\n$/);
      expect(xetile('matmul', '1', '1', '1')).toEqual({ status: 1, stdout: '', stderr });
    });

    test('the install script turns to the source, and says what that needs', () => {
      needNewerGlibc();
      const stderr = expect.stringMatching(/from source.*GLIBC_9\.99.*could not run CMake.*--ignore-scripts/s);
      expect(run([node, 'scripts/install.mjs'], installed, { PATH: '' })).toEqual({ status: 1, stdout: '', stderr });
    });
  });
});
