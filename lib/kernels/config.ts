// What the tilings of all kernels share: their arithmetic, and the checks of a user's `config`.
import { checkCount, checkCounts, checkOptions } from '../ir/arguments';
import { invalidArgument } from '../ir/error';
import { formatList } from '../ir/format';
import type { Pair, WgMap } from '../ir/types';

/** The widest vector of any processor, in f32 lanes. */
export const CPU_VECTOR = 16;

export const roundUp = (size: number, unit: number): number => Math.ceil(size / unit) * unit;

/** The least power of two that is `size` or more, within limits. */
export const powerOfTwoFor = (size: number, least: number, most: number): number =>
  Math.min(Math.max(2 ** Math.ceil(Math.log2(size)), least), most);

/** The greatest power of two that is `size` or less, from 1 to `most`. */
export const partsFor = (size: number, most: number): number =>
  Math.min(Math.max(2 ** Math.floor(Math.log2(size)), 1), most);

/** Rounds up to one of `steps` sizes between each power of two and the next, so that few kernels serve all sizes. */
export const coarsely = (size: number, unit: number, steps: number): number =>
  roundUp(Math.max(size, 1), Math.max(powerOfTwoFor(size, 1, Infinity) / (2 * steps), unit));

/** One chunk of a tile for each subgroup. */
export const evenMap = (tile: Pair, sgLayout: Pair | undefined): WgMap | undefined =>
  sgLayout && { sgLayout, sgData: [tile[0] / sgLayout[0], tile[1] / sgLayout[1]] };

/** The keys of a config, each with the kind of its value. */
export type ConfigKeys<Config> = {
  readonly [Key in keyof Config]-?: NonNullable<Config[Key]> extends number ? 'count' : 'pair';
};

/** A copy without the keys that are undefined, which can be spread over the defaults. */
export function checkConfig<Config>(callee: string, given: unknown, keys: ConfigKeys<Config>): Partial<Config> {
  if (given === undefined) return {};
  checkOptions(`${callee}'s config`, given, Object.keys(keys));
  const entries = Object.entries(given as object).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    entries.map(([key, value]) => [
      key,
      keys[key as keyof Config] === 'count'
        ? checkCount(`config.${key}`, value, 1)
        : checkCounts(`config.${key}`, value, { least: 1, length: 2 }),
    ]),
  ) as Partial<Config>;
}

export function checkDivides({ tile, sgLayout }: { readonly tile: Pair; readonly sgLayout?: Pair | undefined }): void {
  if (!sgLayout || (tile[0] % sgLayout[0] === 0 && tile[1] % sgLayout[1] === 0)) return;
  throw invalidArgument('config.tile', `a multiple of config.sgLayout, which is ${formatList(sgLayout)}`, tile);
}
