// Control flow, built-ins and the instructions that cross lanes.
import { describeWithXeTools } from '../support/xe-tools';
import { range } from './assembly';
import { assemble, buffer, execute, expectBuildFailure, expectFault, run, storeOwn } from './simulate';

/** Each lane's `%result`, an i32. */
function resultsOf(body: string, subgroupSize = 16): number[] {
  const out = buffer('i32', new Int32Array(subgroupSize).fill(-1));
  run({ args: { out }, target: { subgroupSize }, body: `${body}\n${storeOwn('%result', 'i32', '%out')}` });
  return [...out.data];
}

const inLowLanes = (instruction: string): string => `
  %is_low = OpULessThan %bool %lane %i32_3
  OpBranchConditional %is_low %low %merge
  %low = OpLabel
  ${instruction}
  OpBranch %merge
  %merge = OpLabel`;

describeWithXeTools('control flow', () => {
  test('only the lanes that take a branch store or fault in it, and all meet again after it', () => {
    const guarded = buffer('i32', new Int32Array(3));
    const body = `
      ${inLowLanes(`
        %rest = OpISub %i32 %i32_3 %lane
        %quotient = OpUDiv %i32 %i32_6 %rest
        ${storeOwn('%quotient', 'i32', '%guarded')}`)}
      %together = OpGroupBroadcast %i32 %i32_3 %lane %i32_0`;
    run({ args: { guarded }, body });
    expect([...guarded.data]).toEqual([2, 3, 6]);
  });

  test('OpPhi gives each lane the value of the branch that it took', () => {
    const body = `
      %is_low = OpULessThan %bool %lane %i32_5
      OpSelectionMerge %merge None
      OpBranchConditional %is_low %low %high
      %low = OpLabel
      %tens = OpIMul %i32 %lane %i32_10
      OpBranch %merge
      %high = OpLabel
      OpBranch %merge
      %merge = OpLabel
      %result = OpPhi %i32 %tens %low %lane %high`;
    expect(resultsOf(body)).toEqual(range(16).map((lane) => (lane < 5 ? 10 * lane : lane)));
  });

  test('a lane keeps its values when it leaves a loop before the others', () => {
    // The second OpPhi reads the first, and must get its value from before this iteration.
    const body = `
      OpBranch %loop
      %loop = OpLabel
      %current = OpPhi %i32 %i32_1 %entry %next %loop
      %previous = OpPhi %i32 %i32_0 %entry %current %loop
      %count = OpPhi %i32 %i32_0 %entry %count_next %loop
      %next = OpIAdd %i32 %previous %current
      %count_next = OpIAdd %i32 %count %i32_1
      %more = OpULessThan %bool %count %lane
      OpBranchConditional %more %loop %done
      %done = OpLabel
      %result = OpSubgroupShuffleINTEL %i32 %previous %lane`;
    expect(resultsOf(body)).toEqual([0, 1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610]);
  });

  test('an endless loop can be cancelled', () => {
    const body = 'OpBranch %loop\n%loop = OpLabel\nOpBranch %loop\n%after = OpLabel';
    const launch = { body, cancelAfterMs: 50 };
    expect(execute(assemble(launch), launch)).toMatchObject({ code: 'CANCELLED' });
  });
});

describeWithXeTools('built-ins', () => {
  test('number the work-items of every workgroup, x fastest', () => {
    const out = buffer('v16i32', new Int32Array(16 * 24 * 12));
    const narrowed = (id: string, builtIn: string): string => `
      ${id}_wide = OpLoad %v3i64 %${builtIn}
      ${id} = OpUConvert %v3i32 ${id}_wide`;
    const flattened = (id: string, [x, y]: number[]): string => `
      ${id}_strides = OpCompositeConstruct %v3i32 %i32_1 %i32_${x} %i32_${x! * y!}
      ${id}_terms = OpIMul %v3i32 ${id} ${id}_strides
      ${range(3)
        .map((axis) => `${id}_${axis} = OpCompositeExtract %i32 ${id}_terms ${axis}`)
        .join('\n')}
      ${id}_plane = OpIAdd %i32 ${id}_0 ${id}_1
      ${id}_index = OpIAdd %i32 ${id}_plane ${id}_2`;
    run({
      args: { out },
      groupCount: [2, 3, 2],
      groupSize: [4, 3, 2],
      body: `
        ${narrowed('%groups', 'NumWorkgroups')}
        ${narrowed('%group', 'WorkgroupId')}
        ${narrowed('%item', 'LocalInvocationId')}
        ${flattened('%group', [2, 3])}
        ${flattened('%item', [4, 3])}
        %subgroup = OpLoad %i32 %SubgroupId
        %record = OpCompositeConstruct %v16i32 %groups %group %item %subgroup %lane %null_v4i32 %i32_0
        %group_start = OpIMul %i32 %group_index %i32_24
        %index = OpIAdd %i32 %group_start %item_index
        %slot = OpPtrAccessChain %global_v16i32 %out %index
        OpStore %slot %record`,
    });
    const point = (index: number, x: number, y: number) => [
      index % x,
      Math.floor(index / x) % y,
      Math.floor(index / x / y),
    ];
    const expected = range(12).flatMap((group) =>
      range(24).flatMap((item) => [
        2,
        3,
        2,
        ...point(group, 2, 3),
        ...point(item, 4, 3),
        item >> 4,
        item % 16,
        0,
        0,
        0,
        0,
        0,
      ]),
    );
    expect([...out.data]).toEqual(expected);
  });
});

describeWithXeTools('broadcasts and shuffles', () => {
  test.each([8, 16])('move whole vectors between the lanes of a sub-group of %d', (size) => {
    const body = `
      %hundreds = OpIMul %i32 %lane %i32_100
      %pair = OpCompositeConstruct %v2i32 %lane %hundreds
      %mirror = OpISub %i32 %i32_${size - 1} %lane
      %shuffled = OpSubgroupShuffleINTEL %v2i32 %pair %mirror
      %fifth = OpGroupBroadcast %v2i32 %i32_3 %pair %i32_5
      %sums = OpIAdd %v2i32 %shuffled %fifth
      %small = OpCompositeExtract %i32 %sums 0
      %large = OpCompositeExtract %i32 %sums 1
      %result = OpIAdd %i32 %small %large`;
    expect(resultsOf(body, size)).toEqual(range(size).map((lane) => 101 * (size - 1 - lane + 5)));
  });

  const broadcast = (id: string): string => `%result = OpGroupBroadcast %i32 %i32_3 %lane ${id}`;
  const shuffle = (id: string): string => `%result = OpSubgroupShuffleINTEL %i32 %lane ${id}`;

  test.each([broadcast, shuffle])('%p needs every lane, and the id of one that exists', (instruction) => {
    expectFault({ body: inLowLanes(instruction('%i32_0')) }, /every lane must reach it together, and lane 3 does not/);
    expectFault({ body: instruction('%i32_32') }, /reads lane 32 of a sub-group that has 16 lanes/);
    expectFault({ body: instruction('%i32_4'), groupSize: [20, 1, 1] }, /reads lane 4 of a sub-group that has 4 lanes/);
    expectFault({ body: instruction('%undef_i32') }, /the lane id is undefined/);
  });

  test('a broadcast needs a uniform id', () => expectFault({ body: broadcast('%lane') }, /lane id must be uniform/));

  test('a shuffle of a type that OpenCL leaves out does not build', () => {
    const body = '%result = OpSubgroupShuffleINTEL %v2f16 %null_v2f16 %lane';
    expectBuildFailure({ body }, /guarantees no shuffle of <2 x f16>/);
  });
});
