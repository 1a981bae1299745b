// Control flow, built-ins and the instructions that cross lanes.
import { describeWithXeTools } from '../support/xe-tools';
import { range } from './assembly';
import { assemble, buffer, execute, expectBuildFailure, expectFault, type Launch, run, storeOwn } from './simulate';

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

  test('OpUnreachable is a fault where it is reached', () => {
    expectFault({ body: inLowLanes('OpUnreachable\n%after = OpLabel') }, /^OpUnreachable .* lane 0 reaches it/);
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

  test('give the sizes and global ids of the last work-item', () => {
    // prettier-ignore
    const EXPECTED: [name: string, type: string, ...components: number[]][] = [
      ['WorkgroupSize', 'v3i64', 5, 2, 2], ['EnqueuedWorkgroupSize', 'v3i64', 5, 2, 2], ['GlobalSize', 'v3i64', 10, 6, 8],
      ['GlobalInvocationId', 'v3i64', 9, 5, 7], ['GlobalOffset', 'v3i64', 0, 0, 0], ['GlobalLinearId', 'i64', 479],
      ['LocalInvocationIndex', 'i64', 19], ['WorkDim', 'i32', 3], ['SubgroupSize', 'i32', 4], ['SubgroupMaxSize', 'i32', 8],
      ['NumSubgroups', 'i32', 3], ['NumEnqueuedSubgroups', 'i32', 3],
    ];
    const out = buffer('v4i64', new BigInt64Array(480 * 4 * EXPECTED.length));
    const each = (text: (name: string, type: string, index: number) => string): string =>
      EXPECTED.map(([name, type], index) => text(name, type, index)).join('\n');
    const launch: Launch = {
      args: { out },
      target: { subgroupSize: 8 },
      groupCount: [2, 3, 4],
      groupSize: [5, 2, 2],
      declarations: each((name, type) => `%${name} = OpVariable %input_${type} Input`),
      decorations: each((name) => `OpDecorate %${name} BuiltIn ${name}`),
      body: `
        %item = OpLoad %i64 %GlobalLinearId
        %records = OpBitcast %global_a${EXPECTED.length}v4i64 %out
        ${each(
          (name, type, index) => `
            %value${index} = OpLoad %${type} %${name}
            %room${index} = OpPtrAccessChain %global_v4i64 %records %item %i32_${index}
            %slot${index} = OpBitcast %global_${type} %room${index}
            OpStore %slot${index} %value${index}`,
        )}`,
    };
    run(launch);
    const last = [...out.data.slice(-4 * EXPECTED.length)].map(Number);
    expect(last).toEqual(EXPECTED.flatMap(([, , ...components]) => range(4).map((at) => components[at] ?? 0)));
  });
});

/** Each lane's result of several i32 instructions. */
function resultsOfEach(setUp: string, instructions: string[], subgroupSize: number): number[][] {
  const out = buffer('i32', new Int32Array(subgroupSize * instructions.length));
  const stores = instructions.map(
    (instruction, index) => `
      ${instruction.replaceAll('$', `%r${index}`)}
      %out${index} = OpPtrAccessChain %global_i32 %out %i32_${index * subgroupSize}
      ${storeOwn(`%r${index}`, 'i32', `%out${index}`)}`,
  );
  run({ args: { out }, target: { subgroupSize }, body: [setUp, ...stores].join('\n') });
  return instructions.map((_, index) => [...out.data.slice(index * subgroupSize, (index + 1) * subgroupSize)]);
}

describeWithXeTools('group instructions', () => {
  const unsigned = (pick: typeof Math.min) => (a: number, b: number) => pick(a >>> 0, b >>> 0) | 0;
  const sum = (a: number, b: number): number => a + b;
  // prettier-ignore
  const FOLDS: [name: string, combine: (a: number, b: number) => number, identity: number][] = [
    ['IAdd', sum, 0], ['SMin', Math.min, 2 ** 31 - 1], ['SMax', Math.max, -(2 ** 31)],
    ['UMin', unsigned(Math.min), -1], ['UMax', unsigned(Math.max), 0],
    ['FAdd', sum, 0], ['FMin', Math.min, Infinity], ['FMax', Math.max, -Infinity],
  ];

  test.each([8, 16])('reduce, scan and vote over %d lanes', (size) => {
    const setUp = `
      %mixed = OpBitwiseXor %i32 %lane %i32_5
      %integer = OpISub %i32 %mixed %i32_3
      %float = OpConvertSToF %f32 %integer
      %some = OpIEqual %bool %lane %i32_5`;
    const inputs = range(size).map((lane) => (lane ^ 5) - 3);
    const SPANS = {
      Reduce: () => size,
      InclusiveScan: (lane: number) => lane + 1,
      ExclusiveScan: (lane: number) => lane,
    };
    const cases = FOLDS.flatMap(([name, combine, identity]) =>
      Object.entries(SPANS).map(([operation, span]): [string, number[]] => {
        const totals = range(size).map((lane) => inputs.slice(0, span(lane)).reduce((a, b) => combine(a, b), identity));
        if (!name.startsWith('F')) return [`$ = OpGroup${name} %i32 %i32_3 ${operation} %integer`, totals];
        const instruction = `$_f = OpGroup${name} %f32 %i32_3 ${operation} %float\n$ = OpBitcast %i32 $_f`;
        return [instruction, [...new Int32Array(Float32Array.from(totals).buffer)]];
      }),
    );
    for (const [vote, truth] of Object.entries({ 'Any %some': 1, 'Any %false': 0, 'All %some': 0, 'All %true': 1 })) {
      const instruction = `$_b = OpGroup${vote.replace(' ', ' %bool %i32_3 ')}\n$ = OpSelect %i32 $_b %i32_1 %i32_0`;
      cases.push([instruction, range(size).fill(truth)]);
    }
    expect(
      resultsOfEach(
        setUp,
        cases.map(([instruction]) => instruction),
        size,
      ),
    ).toEqual(cases.map(([, totals]) => totals));
  });

  test('need every lane', () => {
    expectFault({ body: inLowLanes('%x = OpGroupIAdd %i32 %i32_3 Reduce %lane') }, /lane 3 does not/);
  });

  test.each([
    ['FAdd', 'OpCopyObject %f32 %undef_f32'],
    ['FMax', 'OpFDiv %f32 %f32_0 %f32_0'],
  ])('OpGroup%s gives an undefined value from the lane that has %s', (name, bad) => {
    const body = `
      %is_five = OpIEqual %bool %lane %i32_5
      %bad = ${bad}
      %input = OpSelect %f32 %is_five %bad %f32_1
      %scan = OpGroup${name} %f32 %i32_3 InclusiveScan %input
      ${storeOwn('%scan', 'f32', '%out')}`;
    expectFault({ args: { out: buffer('f32', new Float32Array(16)) }, body }, /lane 5 stores an undefined value/);
  });

  test.each([
    ['OpGroupIAdd %v2i32 %i32_3 Reduce %null_v2i32', /guarantees no reduction of <2 x i32>/],
    ['OpGroupBroadcast %bool %i32_3 %true %i32_0', /guarantees no broadcast of bool/],
    ['OpGroupIAdd %i16 %i32_3 Reduce %i16_0', /i16 needs cl_khr_subgroup_extended_types/],
    ['OpGroupBroadcast %v2i32 %i32_3 %null_v2i32 %i32_0', /<2 x i32> needs cl_khr_subgroup_extended_types/],
  ])('%s does not build without extensions', (instruction, message) => {
    expectBuildFailure({ body: `%x = ${instruction}`, target: { hasExtensions: false } }, message);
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

  test.each([8, 16])('relative shuffles run on into a second value in a sub-group of %d', (size) => {
    const shuffles = [
      'XorINTEL %i32 %lane %i32_5',
      'DownINTEL %i32 %lane %next %i32_3',
      'UpINTEL %i32 %lane %next %i32_3',
    ];
    const instructions = shuffles.map((shuffle) => `$ = OpSubgroupShuffle${shuffle}`);
    expect(resultsOfEach(`%next = OpIAdd %i32 %lane %i32_${size}`, instructions, size)).toEqual([
      range(size).map((lane) => lane ^ 5),
      range(size).map((lane) => lane + 3),
      range(size).map((lane) => size + lane - 3),
    ]);
  });

  test.each([
    ['XorINTEL %i32 %lane %i32_16', /reads lane 16 of/],
    ['DownINTEL %i32 %lane %lane %i32_17', /reads lane 32 of/],
    ['UpINTEL %i32 %lane %lane %i32_17', /reads lane -17 of/],
  ])('OpSubgroupShuffle%s is out of range', (shuffle, message) => {
    expectFault({ body: `%x = OpSubgroupShuffle${shuffle}` }, message);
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
