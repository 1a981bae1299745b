// Real NumPy, to write the files that we read and to judge the files that we write.
import { spawnSync } from 'node:child_process';

/** Starting OpenBLAS's threads would take longer than any product here. */
const env = { ...process.env, OPENBLAS_NUM_THREADS: '1' };

/** The interpreter itself, since a version manager's shim is slow to start. Nothing if it has no NumPy. */
function interpreterBehind(name: string): string | undefined {
  const program = "import numpy, sys; print(sys.executable, end='')";
  const { status, stdout } = spawnSync(name, ['-c', program], { env, encoding: 'utf8' });
  return status === 0 ? stdout : undefined;
}

/** A version manager's python3 may hide the system's, which has the distribution's NumPy. */
const python = interpreterBehind('python3') ?? interpreterBehind('/usr/bin/python3');

function requirePython(): string {
  if (python === undefined) throw new Error("No python3 can import numpy. Install it, as Debian's python3-numpy.");
  return python;
}

/** Runs Python in `folder` with `np` and a seeded `rng`, and returns what it prints. Throws if it fails. */
export function numpy(folder: string, code: string): string {
  const program = `import numpy as np\nrng = np.random.default_rng(1)\n${code}`;
  const { status, stdout, stderr } = spawnSync(requirePython(), ['-c', program], {
    cwd: folder,
    env,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`Python failed:\n${stderr}`);
  return stdout;
}

/** A `describe` whose tests are skipped without NumPy, or replaced by a failure under CI=true. */
export function describeWithNumpy(name: string, body: () => void): void {
  if (python !== undefined) describe(name, body);
  else if (process.env.CI === 'true') test(name, () => void requirePython());
  else describe.skip(name, body);
}
