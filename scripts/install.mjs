// The package's install step: use a prebuilt addon if one loads, else build from source.
import { createRequire } from 'node:module';
import { root, runDependency } from './support/run.mjs';

try {
  createRequire(import.meta.url)('node-gyp-build')(root);
} catch {
  console.error('xetile: no prebuilt addon fits this machine. Building one needs CMake and a C++20 compiler.');
  runDependency('cmake-js/bin/cmake-js', ['rebuild', '--log-level', 'warn']);
}
