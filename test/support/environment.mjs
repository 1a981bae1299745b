// Jest's Node environment, made quicker.
import { setFlagsFromString } from 'node:v8';
import { runInContext, runInNewContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

// Each test file loads the library anew, so little of it runs long enough to repay the optimizing compiler.
setFlagsFromString('--max-inlined-bytecode-size-cumulative=150');
if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=600000');

/** The language's own constructors and namespaces, such as `Array` and `Math`. */
const BUILT_INS = Object.entries(runInNewContext('Object.getOwnPropertyDescriptors(globalThis)'))
  .filter(([name, { configurable }]) => configurable && /^[A-Z]/.test(name))
  .map(([name]) => name);

export default class extends TestEnvironment {
  async setup() {
    await super.setup();
    // In a sandbox, each use of a global is a call into Node. A constant of the same name is found first.
    runInContext(`const { ${BUILT_INS.join(', ')} } = globalThis;`, this.context);
  }
}
