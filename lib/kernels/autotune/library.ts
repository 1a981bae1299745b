// The library's functions as subjects, each with configs that lie around its default.
import { isDeepStrictEqual } from 'node:util';
import { at, invalidArgument } from '../../ir/error';
import type { Tensor } from '../../runtime/tensor';
import { attention, planAttention } from '../attention';
import { ATTENTION_CONFIG_KEYS, type AttentionTiling } from '../attention-tiling';
import { checkConfig, type ConfigKeys } from '../config';
import { matmul } from '../matmul';
import { MATMUL_CONFIG_KEYS, type MatmulConfig } from '../matmul-config';
import { planMatmul } from '../matmul-plan';
import type { Plan } from '../plan';
import { ROW_CONFIG_KEYS, type RowTiling } from '../row-tiling';
import { layerNorm, planLayerNorm, planRmsNorm, planSoftmax, rmsNorm, softmax } from '../rows';
import { type Candidate, describe, type Subject, tensorsIn } from './subject';

/** A count of a config, or one axis of a pair. */
type Knob<Config> = (keyof Config & string) | `${keyof Config & string}.${0 | 1}`;

/** The config with each group of knobs doubled, and then halved, where it has them all and they stay whole. */
function turned<Config extends object>(config: Config, groups: readonly (readonly Knob<Config>[])[]): Config[] {
  const scale = (knobs: readonly string[], factor: number): Config[] => {
    const changed = structuredClone(config) as Record<string, unknown>;
    for (const knob of knobs) {
      const [key = '', axis] = knob.split('.');
      const holder = (axis ? changed[key] : changed) as Record<string, number> | undefined;
      const size = (holder?.[axis ?? key] ?? NaN) * factor;
      if (!holder || !Number.isInteger(size)) return [];
      holder[axis ?? key] = size;
    }
    return [changed as Config];
  };
  return groups.flatMap((knobs) => [...scale(knobs, 2), ...scale(knobs, 1 / 2)]);
}

/** A subgroup's share changes, or the number of subgroups, or both against each other. */
const TILE_KNOBS = [
  ['tile.0'],
  ['tile.1'],
  ['tile.0', 'sgLayout.0'],
  ['tile.1', 'sgLayout.1'],
  ['sgLayout.1'],
] as const;

function matmulConfigs(usual: MatmulConfig, isCpu: boolean): Partial<MatmulConfig>[] {
  const splitsInSubgroups = usual.subgroupsAlongK > 1;
  const splits = [
    ...(splitsInSubgroups
      ? turned(usual, [['subgroupsAlongK']]).filter(({ subgroupsAlongK }) => subgroupsAlongK > 1)
      : []),
    ...(usual.workgroupsAlongK > 1 ? turned(usual, [['workgroupsAlongK']]) : []),
  ];
  // The emulator joins the steps of the loop, and runs a workgroup on one thread.
  const onGpus = [...turned(usual, [['depth'], ['band']]), { subgroupsAlongK: splitsInSubgroups ? 1 : 8 }];
  return [...turned(usual, TILE_KNOBS), ...splits, ...(isCpu ? [] : onGpus)];
}

const rowConfigs = (usual: RowTiling): RowTiling[] => turned(usual, TILE_KNOBS);

function attentionConfigs(usual: AttentionTiling, isCpu: boolean): AttentionTiling[] {
  const onGpus = turned(usual, [['depth'], [usual.subgroupsAlongKeys > 1 ? 'subgroupsAlongKeys' : 'subgroups']]);
  return [...turned(usual, [['queries'], ['keys'], ['queries', 'keys']]), ...(isCpu ? [] : onGpus)];
}

interface Tunable {
  readonly plan: (...args: never[]) => Plan<unknown>;
  /** How many tensors come before the options. */
  readonly arity: number;
  readonly keys: ConfigKeys<object>;
  readonly around: (usual: never, isCpu: boolean) => unknown[];
}

const TUNABLES = new Map<unknown, Tunable>([
  [matmul, { plan: planMatmul, arity: 2, keys: MATMUL_CONFIG_KEYS, around: matmulConfigs }],
  [softmax, { plan: planSoftmax, arity: 1, keys: ROW_CONFIG_KEYS, around: rowConfigs }],
  [layerNorm, { plan: planLayerNorm, arity: 1, keys: ROW_CONFIG_KEYS, around: rowConfigs }],
  [rmsNorm, { plan: planRmsNorm, arity: 1, keys: ROW_CONFIG_KEYS, around: rowConfigs }],
  [attention, { plan: planAttention, arity: 3, keys: ATTENTION_CONFIG_KEYS, around: attentionConfigs }],
]);

/** Nothing if `call` is no function of the library. */
export function librarySubject(
  call: { readonly name: string },
  args: readonly unknown[],
  given: readonly unknown[] | undefined,
): Subject<unknown> | undefined {
  const tunable = TUNABLES.get(call);
  if (!tunable) return undefined;
  const { arity, keys, around } = tunable;
  if (args.length > arity + 1) throw invalidArgument('the arguments', `those of ${call.name}`, args);
  for (const config of given ?? []) checkConfig<object>(call.name, config, keys);

  const candidateOf = ({ launches, result, scratch }: Plan<unknown>): Candidate => ({
    launches,
    outputs: [result],
    temporaries: [result, scratch].filter(
      (made): made is Tensor => made !== undefined && !tensorsIn(args).includes(made),
    ),
  });
  const plan = (...planned: readonly unknown[]): Plan<unknown> => tunable.plan(...(planned as never[]));
  const usual = plan(...args);
  for (const { kernel, args: planned, ...options } of usual.launches) kernel.checkLaunch(options, planned);
  for (const temporary of candidateOf(usual).temporaries) temporary.dispose();

  const tensors = tensorsIn(args);
  const options = { ...(args[arity] as object | undefined) };
  const nearby = [usual.config, ...around(usual.config as never, at(tensors, 0).device.kind === 'cpu')];
  return {
    name: call.name,
    configs: given ?? nearby.filter((config, n) => nearby.findIndex((other) => isDeepStrictEqual(other, config)) === n),
    tensors,
    problem: `${call.name} ${describe([...args.slice(0, arity), options])}${given ? ` among ${describe(given)}` : ''}`,
    prepare: (config) => candidateOf(plan(...args.slice(0, arity), { ...options, config })),
  };
}
