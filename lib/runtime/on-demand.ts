// Parts that many programs never need, loaded at first use so that importing xetile is quick. `import()` will not do,
// since their callers are synchronous.
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as mlir from '../mlir';
import type * as admission from './admission';
import type * as copyKernel from './copy-kernel';

function once<Part>(load: () => Part): () => Part {
  let part: Part | undefined;
  return () => (part ??= load());
}

export const loadMlir = once(() => require('../mlir') as typeof mlir);
export const loadAdmission = once(() => require('./admission') as typeof admission);
export const loadCopyKernel = once(() => require('./copy-kernel') as typeof copyKernel);
