import { allOps } from '../../lib/ir/nodes';
import { lowerToStage } from '../../lib/passes/pipeline';
import { getTarget } from '../../lib/target/targets';
import { expectError } from '../support/errors';
import { countOps, kernelFrom, map, MEMORY, tile } from './text';

const build = (...lines: string[]) => kernelFrom(`%memory: ${MEMORY}, %out: ${MEMORY}`, lines.join('\n'));
const lower = (stage: 'xetile' | 'subgroup', ...lines: string[]) =>
  lowerToStage(build(...lines).func, stage, getTarget('bmg'));
const store = (shape: string, wgMap: string, value: string) => tile('result', shape, wgMap, '%out').store(value);

const SQUARES = map('2, 2', '32, 32');
const ROWS = map('4, 1', '16, 64');
const PRODUCT = 'xetile.tile_mma %a, %b';
const PRODUCT_TYPES = ': vector<64x64xf32>, vector<64x64xf32> -> vector<64x64xf32>';

describe('stated maps that contradict each other', () => {
  const loaded = tile('a', '64x64', SQUARES).load;
  test.each([
    ['a store', store('64x64', ROWS, '%a'), '[4, 1], sg_data = [16, 64]'],
    ['an elementwise op', `%r = arith.negf %a {map = ${ROWS}} : vector<64x64xf32>`, '[4, 1], sg_data = [16, 64]'],
    [
      'a transpose',
      `%r = xetile.transpose %a, [1, 0] {map = ${ROWS}} : vector<64x64xf32> -> vector<64x64xf32>`,
      '[1, 4], sg_data = [64, 16]',
    ],
    [
      'a reduction',
      `%r = xetile.reduction <add>, %a [1] {map = ${map('2, 2', '32, 1')}} : vector<64x64xf32> -> vector<64x1xf32>`,
      '[2, 2], sg_data = [32, 64]',
    ],
    ['a product', `%r = xetile.tile_mma %a, %a {wg_map_c = ${SQUARES}} ${PRODUCT_TYPES}`, '[2, 2], sg_data = [32, 64]'],
    [
      'the source of a conversion',
      `%r = xetile.convert_layout %a {wg_map_result = ${SQUARES}, wg_map_source = ${ROWS}} : vector<64x64xf32>`,
      '[4, 1], sg_data = [16, 64]',
    ],
  ])('are refused at %s, with both maps and the remedy', (_, line, needed) => {
    const error = expectError(
      () => build(loaded, line),
      'INVALID_PROGRAM',
      '[2, 2], sg_data = [32, 32]',
      needed,
      'convert_layout',
    );
    expect(error.position).toMatchObject({ file: 'k.mlir', line: 3 });
  });

  test('are refused at a broadcast, whose source has one element along the axis', () => {
    const broadcast = `%r = xetile.broadcast %a [1] {map = ${SQUARES}} : vector<64x1xf32> -> vector<64x64xf32>`;
    expectError(
      () => build(tile('a', '64x1', map('2, 2', '16, 1')).load, broadcast),
      'INVALID_PROGRAM',
      'sg_data = [16, 1]',
      'sg_data = [32, 1]',
    );
  });

  test('are refused if their subgroups differ in number', () => {
    const error = expectError(
      () => build(loaded, tile('b', '64x64', map('4, 2', '16, 32')).load),
      'INVALID_PROGRAM',
      /has 8 and an earlier one has 4/,
    );
    expect(error.position?.line).toBe(3);
  });
});

test("a product's operands get their maps from the tile that it is stored to", () => {
  const func = lower(
    'xetile',
    tile('a', '64x64').load,
    tile('b', '64x64', undefined, '%out').load,
    `%r = ${PRODUCT} ${PRODUCT_TYPES}`,
    store('64x64', SQUARES, '%r'),
  );
  const loads = allOps(func.body).filter((op) => op.name === 'xetile.load_tile');
  expect(loads.map((load) => load.operands.tile.type.wgMap?.sgData)).toEqual([
    [32, 64],
    [64, 32],
  ]);
  expect(countOps(func, 'xetile.convert_layout')).toBe(0);
});

test('one conversion goes between a load and a store whose maps differ', () => {
  const func = lower(
    'xetile',
    tile('a', '64x64', SQUARES).load,
    '%e = math.exp %a : vector<64x64xf32>',
    '%r = arith.negf %e : vector<64x64xf32>',
    store('64x64', ROWS, '%r'),
  );
  expect(allOps(func.body).flatMap((op) => (op.name === 'xetile.convert_layout' ? [op.attributes] : []))).toEqual([
    { wg_map_source: { sgLayout: [2, 2], sgData: [32, 32] }, wg_map_result: { sgLayout: [4, 1], sgData: [16, 64] } },
  ]);
});

describe('shared local memory', () => {
  const usage = (...lines: string[]) => {
    const func = lower('subgroup', ...lines);
    const buffers = allOps(func.body).flatMap((op) => (op.name === 'memref.alloc' ? [op.results[0].type] : []));
    return { bytes: buffers.map((type) => 'shape' in type && type.shape[0]), barriers: countOps(func, 'gpu.barrier') };
  };
  const transpose = (source: string) =>
    `%r = xetile.transpose ${source}, [1, 0] : vector<64x64xf32> -> vector<64x64xf32>`;
  const NEGATE = '%n = arith.negf %a : vector<64x64xf32>';

  test('carries a transpose that changes subgroups', () => {
    expect(usage(tile('a', '64x64', SQUARES).load, NEGATE, transpose('%n'), store('64x64', SQUARES, '%r'))).toEqual({
      bytes: [64 * 64 * 4],
      barriers: 2,
    });
  });
  test('is not used for a transpose that folds into its load', () => {
    expect(usage(tile('a', '64x64', SQUARES).load, transpose('%a'), store('64x64', SQUARES, '%r'))).toEqual({
      bytes: [],
      barriers: 0,
    });
  });
  test('is not used for a transpose within each subgroup', () => {
    expect(
      usage(tile('a', '64x64', ROWS).load, NEGATE, transpose('%n'), store('64x64', map('1, 4', '64, 16'), '%r')),
    ).toEqual({ bytes: [], barriers: 0 });
  });
});

test('an update in place needs a barrier only if subgroups share elements', () => {
  const barriers = (wgMap: string) =>
    countOps(
      lower(
        'subgroup',
        tile('a', '64x64', wgMap).load,
        '%r = arith.negf %a : vector<64x64xf32>',
        tile('b', '64x64', wgMap).store('%r'),
      ),
      'gpu.barrier',
    );
  expect([barriers(SQUARES), barriers(map('2, 2', '32, 64'))]).toEqual([0, 1]);
});
