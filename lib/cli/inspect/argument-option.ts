// --arg NAME=VALUE and the sizes of a launch.
import { InvalidArgumentError, Option } from 'commander';
import { isCount } from '../../ir/arguments';
import { invalidArgument, show, XeTileError } from '../../ir/error';
import type { Kernel } from '../../runtime/kernel';
import type { Module } from '../../runtime/module';

/** By parameter name, as it was typed. */
export type GivenArguments = ReadonlyMap<string, string>;

/** Such as `64x128`. */
function sizesIn(text: string): number[] | undefined {
  const sizes = text.split(/[x,]/).map((size) => (/^\d+$/.test(size.trim()) ? Number(size) : NaN));
  return sizes.every((size) => isCount(size)) ? sizes : undefined;
}

export const axesOption = (flags: string, description: string): Option =>
  new Option(flags, description).argParser((text) => {
    const sizes = sizesIn(text);
    if (sizes && sizes.length <= 3 && !sizes.includes(0)) return sizes;
    throw new InvalidArgumentError('Expected one to three counts of 1 or more, such as 8 or 4x2.');
  });

export const argumentOption = (description: string): Option =>
  new Option('--arg <name=value>', description).argParser((text, earlier: GivenArguments | undefined) => {
    const [, name, value] = /^%?([^=]+)=(.+)$/s.exec(text) ?? [];
    if (name !== undefined && value !== undefined) return new Map(earlier).set(name, value);
    throw new InvalidArgumentError("Expected a parameter's name and a value, such as a=64x128 or n=100.");
  });

export const kernelOption = (): Option => new Option('--kernel <name>', 'just this kernel, by name or module::name');

export function parseShape(name: string, text: string): number[] {
  const shape = sizesIn(text);
  if (shape) return shape;
  throw invalidArgument(`--arg ${name}`, 'a shape, such as 64x128', text);
}

export function parseNumber(name: string, text: string): number | bigint {
  if (/^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text))) return BigInt(text);
  if (text.trim() !== '' && !Number.isNaN(Number(text))) return Number(text);
  throw invalidArgument(`--arg ${name}`, 'a number', text);
}

/** The kernel that was asked for, or else all, by the names that the module lists them under. */
export function chooseKernels(module: Module, options: { kernel?: string; arg?: GivenArguments }): Map<string, Kernel> {
  const wanted = options.kernel === undefined ? undefined : module.kernel(options.kernel.replace(/^@/, ''));
  const all = module.kernelNames.map((name) => [name, module.kernel(name)] as const);
  const chosen = new Map(all.filter(([, kernel]) => kernel === (wanted ?? kernel)));
  if (chosen.size === 0) throw new XeTileError('INVALID_PROGRAM', 'The file has no gpu.func, so no kernel to look at.');

  const known = new Set([...chosen.values()].flatMap(({ func }) => func.parameterNames));
  const unknown = [...(options.arg?.keys() ?? [])].find((name) => !known.has(name));
  if (unknown === undefined) return chosen;
  const parameters = known.size > 0 ? `The parameters are ${[...known].join(', ')}` : 'There are none';
  throw new XeTileError('INVALID_ARGUMENT', `--arg names ${show(unknown)}, which is no parameter. ${parameters}.`);
}
