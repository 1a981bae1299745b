import { expectFault, filledOnCpu, mlirKernel, numbersOf } from '../support/mlir-kernel';

const PRELUDE = `%id = gpu.subgroup_id : index %name = arith.constant 1 : i8
  %split = xegpu.init_nbarrier %name, %name : i8, i8 -> !xegpu.nbarrier`.replace('\n', '');
const ARRIVE = 'xegpu.nbarrier_arrive %split : !xegpu.nbarrier';
const WAIT = 'xegpu.nbarrier_wait %split : !xegpu.nbarrier';

test.each(['gpu.barrier', `${ARRIVE} ${WAIT}`])('subgroups pass numbers round a ring with %s', async (barrier) => {
  const ring = mlirKernel(
    '%out: memref<?x8xindex>',
    `${PRELUDE}
    %slm = memref.alloc() : memref<8xindex, 3>
    %workgroup = gpu.block_id x
    %after = arith.addi %id, %c1 : index
    %neighbour = arith.remui %after, %c8 : index
    %last = scf.for %round = %c0 to %workgroup step %c1 iter_args(%mine = %id) -> index {
      memref.store %mine, %slm[%id] : memref<8xindex, 3>
      ${barrier}
      %theirs = memref.load %slm[%neighbour] : memref<8xindex, 3>
      ${barrier}
      scf.yield %theirs : index
    }
    memref.store %last, %out[%workgroup, %id] : memref<?x8xindex>`,
  );
  const out = filledOnCpu('i64', [20, 8]);
  await ring.launch({ grid: 20, subgroups: 8 }, out);
  expect(await numbersOf(out)).toEqual(Array.from({ length: 160 }, (_, n) => (Math.floor(n / 8) + n) % 8));
});

test('each workgroup starts with its own shared local memory, zeroed, and one buffer for each alloc op', async () => {
  const count = mlirKernel(
    '%out: memref<?xindex>',
    `%workgroup = gpu.block_id x
    scf.for %round = %c0 to %c3 step %c1 {
      %slm = memref.alloc() : memref<1xindex, 3>
      %other = memref.alloc() : memref<1xindex, 3>
      %old = memref.load %slm[%c0] : memref<1xindex, 3>
      %new = arith.addi %old, %c1 : index
      memref.store %new, %slm[%c0] : memref<1xindex, 3>
      memref.store %c8, %other[%c0] : memref<1xindex, 3>
      memref.store %new, %out[%workgroup] : memref<?xindex>
    }`,
  );
  const out = filledOnCpu('i64', [50]);
  await count.launch({ grid: 50 }, out);
  expect(await numbersOf(out)).toEqual(Array(50).fill(3));
});

describe('where subgroups 0 to 2 of 4 go one way and subgroup 3 the other', () => {
  const launch = (most: string, last: string, both = '') =>
    mlirKernel(
      '',
      `${PRELUDE} %isLow = arith.cmpi ult, %id, %c3 : index
      scf.if %isLow { ${most} }
      else { ${last} }
      ${both}`,
    ).launch({ grid: 3, subgroups: 4 });

  test.each([
    { paths: ['gpu.barrier', ''], line: 2, reason: /^gpu.barrier.*subgroups 0 to 2 waited here and subgroup 3 ended/ },
    { paths: ['', 'gpu.barrier'], line: 3, reason: /subgroup 3 waited here and subgroups 0 to 2 ended/ },
    { paths: ['gpu.barrier', 'xegpu.compile_hint gpu.barrier'], line: 2, reason: /subgroup 3 waited at another/ },
    { paths: [ARRIVE, '', WAIT], line: 4, reason: /^xegpu.nbarrier_wait.*subgroup 3 never arrived/ },
    { paths: [ARRIVE, ''], line: 2, reason: /^xegpu.nbarrier_arrive.*subgroup 3 ended/ },
    {
      paths: ['', '', `${ARRIVE} ${WAIT} ${WAIT} scf.if %isLow { ${ARRIVE} }`],
      line: 4,
      reason: /0 to 3 never arrived/,
    },
    { paths: [`${ARRIVE} ${WAIT} gpu.barrier`, `gpu.barrier ${ARRIVE}`], line: 2, reason: /subgroup 3 never arrived/ },
  ])('it is a fault, not a hang: $paths', async ({ paths: [most = '', last = '', both], line, reason }) => {
    const error = await expectFault(launch(most, last, both), reason);
    expect(error.position?.line).toBe(line);
  });

  test('they may arrive at a split barrier by different ops, and need not all wait', async () => {
    await expect(launch(`${ARRIVE} ${WAIT}`, ARRIVE)).resolves.toBeUndefined();
  });
});
