// Fetches and runs the outside tools that check GPU code on a machine without a GPU.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { unpack } from './xe-tools/debian.mjs';
import { BUNDLES, findCommand, folderOf, isTool, locateAll, OLDEST_VERSIONS } from './xe-tools/locate.mjs';

const USAGE = `Usage: node scripts/xe-tools.mjs COMMAND
  setup        unpack the tools from this machine's Debian source into the user's cache folder
  locate       print where they are, as JSON
  TOOL ARGS    run one of ${Object.keys(OLDEST_VERSIONS).join(', ')}`;

/**
 * @param {import('./xe-tools/locate.mjs').Bundle} bundle
 * @returns {boolean} Whether the bundle is now in the cache.
 */
function provide(bundle) {
  const folder = folderOf(bundle);
  if (existsSync(folder)) return true;
  console.error(`Unpacking ${bundle.contents} into ${folder}`);
  try {
    unpack(bundle, folder);
    return true;
  } catch (error) {
    console.error(`Could not get ${bundle.contents}: ${error instanceof Error ? error.message : String(error)}`);
    return false;
  }
}

/** @returns {number} The exit status. */
function setUp() {
  if (Object.values(BUNDLES).map(provide).every(Boolean)) return 0;
  const isRequired = process.env.CI === 'true';
  console.error(isRequired ? 'With CI=true, that is a failure.' : 'The tests that need them will be skipped.');
  return isRequired ? 1 : 0;
}

/**
 * @param {import('./xe-tools/locate.mjs').Tool} tool
 * @param {readonly string[]} args
 * @returns {number} The exit status.
 */
function runTool(tool, args) {
  const [program, ...prefix] = findCommand(tool) ?? [];
  if (program === undefined) {
    console.error(`There is no ${tool} that is new enough. Run: node scripts/xe-tools.mjs setup`);
    return 1;
  }
  const { status, error } = spawnSync(program, [...prefix, ...args], { stdio: 'inherit' });
  if (error) console.error(`Could not run ${tool}: ${error.message}`);
  return status ?? 1;
}

const [command = '', ...args] = process.argv.slice(2);
if (command === 'setup') {
  process.exitCode = setUp();
} else if (command === 'locate') {
  console.log(JSON.stringify(locateAll(), null, 2));
} else if (isTool(command)) {
  process.exitCode = runTool(command, args);
} else {
  console.error(USAGE);
  process.exitCode = 2;
}
