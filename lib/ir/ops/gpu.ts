import { choice, defineOp } from '../op-definition';
import { INDEX } from '../types';

export const DIMENSIONS = ['x', 'y', 'z'] as const;

const alongGrid = (opcode: number, summary: string) =>
  defineOp({ opcode, summary, operands: {}, attributes: { dimension: choice(DIMENSIONS) }, results: () => [INDEX] });

export const GPU_OPS = {
  'gpu.block_id': alongGrid(48, "The workgroup's place in the grid."),
  'gpu.grid_dim': alongGrid(49, 'The number of workgroups in the grid.'),
  'gpu.subgroup_id': defineOp({
    opcode: 50,
    summary: "The subgroup's number in its workgroup.",
    operands: {},
    attributes: {},
    results: () => [INDEX],
  }),
};
