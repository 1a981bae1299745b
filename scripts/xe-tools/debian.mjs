// Unpacks Debian packages of any suite into a folder. Nothing is installed, and the machine's own apt state is not
// touched, so this needs neither root nor an earlier `apt-get update`.
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** Where the unpacked packages keep their shared libraries. */
export const LIBRARIES = 'usr/lib/x86_64-linux-gnu';

/**
 * @param {string} program
 * @param {readonly string[]} args
 * @returns {string} Its standard output.
 */
function capture(program, args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} failed: ${error?.message ?? stderr.trim()}`);
  return stdout;
}

/** @returns {string} The Debian archive that this machine installs from. */
function findArchive() {
  if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error('the packages are for x86-64 Linux');
  if (!existsSync(KEYRING)) throw new Error("this machine does not have Debian's archive keys");
  const archive = capture('apt-get', [
    'indextargets',
    '--no-release-info',
    '--format',
    '$(REPO_URI)',
    'Component: main',
  ])
    .split('\n')
    .find((uri) => /\/debian(\.list)?\/?$/.test(uri));
  if (archive === undefined) throw new Error('this machine has no Debian package source');
  return archive;
}

/**
 * Gives apt a world of its own in which nothing is installed, so that it fetches every dependency.
 * @param {string} folder
 * @param {string} suite
 * @returns {string} The configuration file.
 */
function configureApt(folder, suite) {
  for (const name of ['lists/partial', 'archives/partial', 'empty']) mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(join(folder, 'status'), '');
  writeFileSync(join(folder, 'sources.list'), `deb [arch=amd64 signed-by=${KEYRING}] ${findArchive()} ${suite} main\n`);
  const settings = {
    'Dir::Cache': folder,
    'Dir::Cache::archives': join(folder, 'archives'),
    'Dir::State': folder,
    'Dir::State::lists': join(folder, 'lists'),
    'Dir::State::status': join(folder, 'status'),
    'Dir::Etc::sourcelist': join(folder, 'sources.list'),
    'Dir::Etc::sourceparts': join(folder, 'empty'),
    'APT::Default-Release': '',
    'APT::Install-Recommends': 'false',
    'APT::Update::Error-Mode': 'any',
    'Acquire::Languages': 'none',
    'Acquire::Retries': '3',
  };
  // The machine's hooks would act on its own package cache.
  const hooks = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};\n`);
  const lines = Object.entries(settings).map(([key, value]) => `${key} "${value}";\n`);
  const file = join(folder, 'apt.conf');
  writeFileSync(file, [...hooks, ...lines].join(''));
  return file;
}

/**
 * Takes the first slash off a path that is compiled into a library, and puts it at the end to keep the length. A mount
 * namespace would do without this, but containers and Ubuntu deny them.
 * @param {string} file
 * @param {string} folder
 * @returns {void}
 */
function makeRelative(file, folder) {
  const bytes = readFileSync(file);
  if (!bytes.includes(folder)) throw new Error(`${basename(file)} does not name ${folder}`);
  for (let at = bytes.indexOf(folder); at >= 0; at = bytes.indexOf(folder, at + folder.length)) {
    bytes.write(`${folder.slice(1)}/`, at);
  }
  writeFileSync(file, bytes);
}

/**
 * @typedef {object} Bundle
 * @property {string} suite
 * @property {readonly string[]} packages
 * @property {RegExp} [omit] Shared libraries to leave out.
 * @property {{ library: string, folder: string }} [relocate] The library then finds that folder in the working directory.
 */

/**
 * Creates `destination`, whole or not at all, from the bundle's packages and all that they depend on.
 * @param {Bundle} bundle
 * @param {string} destination
 * @returns {void}
 */
export function unpack({ suite, packages, omit, relocate }, destination) {
  mkdirSync(dirname(destination), { recursive: true });
  const work = mkdtempSync(`${destination}.partial-`);
  try {
    const apt = ['-qq', '--config-file', configureApt(work, suite)];
    capture('apt-get', [...apt, 'update']);
    capture('apt-get', [...apt, 'install', '--yes', '--download-only', ...packages]);

    const tree = join(work, 'tree');
    for (const file of readdirSync(join(work, 'archives'))) {
      if (file.endsWith('.deb')) capture('dpkg-deb', ['--extract', join(work, 'archives', file), tree]);
    }
    for (const file of readdirSync(join(tree, LIBRARIES))) {
      if (omit?.test(file)) rmSync(join(tree, LIBRARIES, file));
    }
    if (relocate) makeRelative(join(tree, LIBRARIES, relocate.library), relocate.folder);
    // Another process may have got there first.
    if (!existsSync(destination)) renameSync(tree, destination);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
