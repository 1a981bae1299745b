// What a kernel's parameters take at launch.
import { originsOf } from '../ir/effects';
import { type ElementType, integerRange, isFloat } from '../ir/elements';
import { at, invalidArgument, XeTileError } from '../ir/error';
import { roundFloat } from '../ir/literals';
import { allOps, type Func } from '../ir/nodes';
import { Tensor } from './tensor';

export type LaunchArgument = Tensor | number | bigint | boolean;

/** A float is a number that its type holds exactly, and an integer is a bigint. */
export type CheckedArgument = Tensor | number | bigint;

function checkScalar(name: string, argument: unknown, element: ElementType): number | bigint {
  const given = typeof argument === 'boolean' ? Number(argument) : argument;
  if (isFloat(element)) {
    if (typeof given === 'number' || typeof given === 'bigint') return roundFloat(given, element);
    throw invalidArgument(name, 'a number', argument);
  }
  const integer = Number.isSafeInteger(given) ? BigInt(given as number) : given;
  if (typeof integer !== 'bigint') throw invalidArgument(name, 'an integer', argument);
  const [least, greatest] = integerRange(element);
  if (integer >= least && integer <= greatest) return integer;
  throw invalidArgument(name, `an integer from ${least} to ${greatest}`, argument);
}

/** For each address that only scalar parameters lead to, their positions. One is the base; any others are offsets. */
export function addressSources(func: Func): { all: ReadonlySet<number>; unanchored: readonly (readonly number[])[] } {
  const origins = originsOf(func);
  const addresses = allOps(func.body).flatMap((op) =>
    op.name === 'xetile.init_tile' && op.operands.source.type.kind === 'scalar'
      ? [[...origins(op.operands.source)]]
      : [],
  );
  const positionsOf = (sources: (typeof addresses)[number]): number[] =>
    func.body.arguments.flatMap((parameter, position) => (sources.includes(parameter) ? [position] : []));
  return {
    all: new Set(addresses.flatMap(positionsOf)),
    unanchored: addresses.filter((sources) => sources.every(({ type }) => type.kind === 'scalar')).map(positionsOf),
  };
}

/** Makes the check of a kernel's arguments. It leaves the addon to hold each tensor against its parameter's type. */
export function argumentChecker(func: Func): (args: readonly unknown[]) => CheckedArgument[] {
  const { parameterNames, body } = func;
  const addresses = addressSources(func);
  const nameOf = (position: number): string => `argument '${at(parameterNames, position)}' of kernel '${func.name}'`;
  return (args) => {
    if (args.length !== parameterNames.length) {
      const takes = `${parameterNames.length} arguments (${parameterNames.join(', ')})`;
      throw new XeTileError('INVALID_ARGUMENT', `Kernel '${func.name}' takes ${takes}, but got ${args.length}.`);
    }
    const bare = addresses.unanchored.find((sources) => !sources.some((position) => args[position] instanceof Tensor));
    if (bare) {
      const position = Math.min(...bare);
      throw invalidArgument(nameOf(position), 'a Tensor, since it is used as an address', args[position]);
    }
    return body.arguments.map(({ type }, position) => {
      const argument = args[position];
      if (argument instanceof Tensor && (type.kind === 'memref' || addresses.all.has(position)))
        return argument as Tensor;
      if (type.kind === 'memref') throw invalidArgument(nameOf(position), 'a Tensor', argument);
      return checkScalar(nameOf(position), argument, type.element);
    });
  };
}
