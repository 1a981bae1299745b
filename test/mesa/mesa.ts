// Launches kernels on Mesa's OpenCL device (rusticl on llvmpipe), through test/native/mesa/run_opencl.cpp. It knows
// only what `kernel.compile('generic')` returns and the parameters' types, as any other host would.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { type DType, type ElementType, fromBytes, Tensor, tensor } from '../../lib';
import { byteSize } from '../../lib/ir/elements';
import type { LaunchArgument } from '../../lib/runtime/launch-arguments';
import type { Launcher } from '../support/kernel-case';
import { HEADER_BYTES, instructionsOf } from '../support/spirv';
import { describeWith, locate } from '../support/xe-tools';

const HOST = join(process.env.XETILE_TEST_BIN ?? join(__dirname, '../../build/test'), 'run_opencl');
const SUBGROUP_SIZE = 16;

export const describeWithMesa = describeWith(['mesaLauncher', 'mesaRoot']);

class Host {
  readonly folder = mkdtempSync(join(tmpdir(), 'xetile-mesa-'));
  readonly #process: ChildProcessWithoutNullStreams;
  readonly #answers: AsyncIterator<string, undefined>;
  readonly #ended: Promise<unknown>;
  #diagnostics = '';

  constructor() {
    const [program, ...prefix] = locate('mesaLauncher');
    const env = {
      OCL_ICD_VENDORS: 'libRusticlOpenCL.so.1',
      RUSTICL_ENABLE: 'llvmpipe',
      RUSTICL_FEATURES: 'fp16',
      LP_NATIVE_VECTOR_WIDTH: String(32 * SUBGROUP_SIZE),
      MESA_SHADER_CACHE_DISABLE: 'true',
    };
    this.#process = spawn(program, [...prefix, HOST], { cwd: locate('mesaRoot'), env });
    this.#process.stderr.on('data', (text) => (this.#diagnostics += text));
    this.#answers = createInterface(this.#process.stdout)[Symbol.asyncIterator]();
    this.#ended = once(this.#process, 'close');
  }

  get isRunning(): boolean {
    return this.#process.exitCode === null && this.#process.signalCode === null;
  }

  /** Returns the file's path. */
  save(name: string, bytes: Uint8Array): string {
    writeFileSync(join(this.folder, name), bytes);
    return join(this.folder, name);
  }

  async run(words: readonly (string | number)[]): Promise<void> {
    this.#diagnostics = '';
    this.#process.stdin.write(`${words.join(' ')}\n`);
    const { value } = await this.#answers.next();
    if (value === 'ok') return;
    const reason = value ?? `The host ended with ${String(await this.#ended)}`;
    throw new Error(`Mesa: ${reason}\n${this.#diagnostics}`);
  }

  async close(): Promise<void> {
    this.#process.kill();
    await this.#ended;
    rmSync(this.folder, { recursive: true });
  }
}

/** All the memory from a view's first element to its last. */
function spanOf(view: Tensor): Tensor {
  const last = view.shape.reduce((offset, size, axis) => offset + (size - 1) * view.strides[axis]!, 0);
  return view.view([view.shape.includes(0) ? 0 : last + 1], [1]);
}

const STORAGE: Partial<Record<ElementType, DType>> = { i1: 'u8', index: 'i64', tf32: 'f32' };

function encode(value: LaunchArgument, element: ElementType): Promise<Uint8Array> {
  const values = typeof value === 'bigint' ? BigInt64Array.of(value) : [Number(value)];
  return tensor(values, { dtype: STORAGE[element] ?? (element as DType), device: 'cpu' }).bytes();
}

/**
 * llvmpipe takes a sub-group's barrier for the workgroup's, and ends a workgroup in which only some sub-groups reach one.
 * It runs a sub-group's lanes in step, so the memory barrier alone means the same there.
 */
function withoutSubgroupBarriers(spirv: Uint8Array): Uint8Array {
  const [CONSTANT, CONTROL_BARRIER, MEMORY_BARRIER, SUBGROUP_SCOPE] = [43, 224, 225, 3];
  const instructions = instructionsOf(spirv);
  const scopes = instructions.filter(({ opcode, operands }) => opcode === CONSTANT && operands[2] === SUBGROUP_SCOPE);
  const words = instructions.flatMap(({ opcode, operands }) => {
    const isSubgroups = opcode === CONTROL_BARRIER && scopes.some((scope) => scope.operands[1] === operands[0]);
    const kept = isSubgroups ? operands.slice(1) : operands;
    return [((kept.length + 1) << 16) | (isSubgroups ? MEMORY_BARRIER : opcode), ...kept];
  });
  return Buffer.concat([spirv.subarray(0, HEADER_BYTES), new Uint8Array(Uint32Array.from(words).buffer)]);
}

async function launchOn(host: Host, ...[built, { grid, subgroups }, args]: Parameters<Launcher>): Promise<void> {
  const tensors = built.func.parameterNames.flatMap((name, n) => (args[n] instanceof Tensor ? [[name, args[n]]] : []));
  const compiled = built.compile('generic', { subgroups, like: Object.fromEntries(tensors) });
  expect(compiled.subgroupSize).toBe(SUBGROUP_SIZE);
  const quoted = (text: string): string => JSON.stringify(text);
  const [x, y = 1, z = 1] = [grid].flat();
  const spirv = compiled.groupSize[0] > SUBGROUP_SIZE ? withoutSubgroupBarriers(compiled.spirv) : compiled.spirv;
  const words = [host.save('module.spv', spirv), compiled.entryPoint, compiled.buildFlags].map(quoted);
  words.push([x, y, z, ...compiled.groupSize].join(' '));

  const readBack: (() => void)[] = [];
  for (const [n, argument] of compiled.arguments.entries()) {
    const position = built.func.parameterNames.indexOf(argument.parameter);
    const [given, { type }] = [args[position]!, built.func.body.arguments[position]!];
    const addScalar = async (value: LaunchArgument, element: ElementType) =>
      words.push('scalar', quoted(host.save(`${n}.bin`, await encode(value, element))));
    if (!(given instanceof Tensor)) {
      await addScalar(given, type.element);
      continue;
    }
    const span = spanOf(given);
    if (argument.kind === 'pointer') {
      // The view is as far from a multiple of 64 bytes on the device as it is here.
      const offset = (given.nativeView.offset * byteSize(given.dtype)) % 64;
      const file = host.save(`${n}.bin`, Buffer.concat([Buffer.alloc(offset), await span.bytes()]));
      words.push('buffer', quoted(file), String(offset));
      const options = { dtype: span.dtype, shape: span.shape, device: 'cpu' };
      readBack.push(() => span.copyFrom(fromBytes(readFileSync(file).subarray(offset), options)));
    } else if (type.kind !== 'memref') {
      await addScalar(span.shape[0]! * byteSize(span.dtype), 'i64');
    } else if (argument.kind !== 'scalar') {
      await addScalar((argument.kind === 'size' ? given.shape : given.strides)[argument.axis]!, 'i64');
    }
  }
  await host.run(words);
  for (const copy of readBack) copy();
}

/** The launcher takes tensors of the CPU that share no memory. One process serves all the tests of a file. */
export function useMesa(): Launcher {
  let host: Host | undefined;
  afterAll(() => host?.close());
  return async (...launch) => {
    if (!host?.isRunning) {
      await host?.close();
      host = new Host();
    }
    await launchOn(host, ...launch);
  };
}
