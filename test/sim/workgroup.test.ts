// Barriers, and the shared local memory that they order.
import { describeWithXeTools } from '../support/xe-tools';
import { int, range } from './assembly';
import { buffer, expectBuildFailure, expectFault, type Launch, run } from './simulate';

const [DEVICE, WORKGROUP, SUBGROUP] = [1, 2, 3];
const [ACQUIRE, RELEASE, ACQUIRE_RELEASE, SEQUENTIAL, LOCAL, GLOBAL] = [0x2, 0x4, 0x8, 0x10, 0x100, 0x200];

const barrierOf =
  (name: string, order: number) =>
  ({ execution = WORKGROUP, memory = WORKGROUP, semantics = order | LOCAL } = {}): string =>
    `${name} ${int(execution)} ${int(memory)} ${int(semantics)}`;
const barrier = barrierOf('OpControlBarrier', ACQUIRE_RELEASE);
const arrive = barrierOf('OpControlBarrierArriveINTEL', RELEASE);
const wait = barrierOf('OpControlBarrierWaitINTEL', ACQUIRE);
const LANE_BARRIER = barrier({ execution: SUBGROUP, memory: SUBGROUP });

let ids = 0;
const cell = (index: string): string => `%cell${++ids} = OpInBoundsAccessChain %local_i32 %slm ${index}`;
const write = (index: string, value = '%item'): string => `${cell(index)}\nOpStore %cell${ids} ${value}`;
const read = (index: string, id = `%read${ids}`): string => `${cell(index)}\n${id} = OpLoad %i32 %cell${ids}`;
const OUTPUT = '%slot = OpPtrAccessChain %global_i32 %out %item\nOpStore %slot %value';

function when(condition: string, then: string, otherwise = ''): string {
  const id = ++ids;
  return `
    OpBranchConditional ${condition} %then${id} %else${id}
    %then${id} = OpLabel\n${then}\nOpBranch %end${id}
    %else${id} = OpLabel\n${otherwise}\nOpBranch %end${id}
    %end${id} = OpLabel`;
}

/** 48 work-items with a word of SLM each. `%mirror` is in another sub-group, at either end, and `%twin` in the same. */
function kernel(...steps: string[]) {
  return {
    args: { out: buffer('i32', new Int32Array(48)) },
    groupSize: [48, 1, 1],
    declarations: '%slm = OpVariable %local_a48i32 Workgroup',
    body: `
      %ids = OpLoad %v3i64 %LocalInvocationId
      %wide = OpCompositeExtract %i64 %ids 0
      %item = OpUConvert %i32 %wide
      %mirror = OpISub %i32 %i32_47 %item
      %first = OpISub %i32 %item %lane
      %back = OpISub %i32 %i32_15 %lane
      %twin = OpIAdd %i32 %first %back
      %in_first = OpULessThan %bool %item %i32_16
      %in_last = OpULessThan %bool %i32_31 %item
      ${steps.join('\n')}`,
  } satisfies Launch;
}

function outputOf(steps: string[], more: Partial<Launch> = {}): number[] {
  const launch = kernel(...steps, OUTPUT);
  run({ ...launch, ...more });
  return [...launch.args.out.data];
}

describeWithXeTools('SLM', () => {
  test.each([
    ['a barrier', barrier(), 16],
    ['a barrier, in sub-groups of 8', barrier({ memory: DEVICE, semantics: SEQUENTIAL | LOCAL | GLOBAL }), 8],
    ['a split barrier', `${arrive()}\n${wait()}`, 16],
  ])('passes values between sub-groups across %s', (_, between, subgroupSize) => {
    const output = outputOf([write('%item'), between, read('%mirror', '%value')], { target: { subgroupSize } });
    expect(output).toEqual(range(48).reverse());
  });

  test('passes values between lanes across a barrier of the sub-group', () => {
    const output = outputOf([write('%item'), LANE_BARRIER, read('%twin', '%value')]);
    expect(output).toEqual(range(48).map((item) => item ^ 15));
  });

  test('is reused in a loop, and every sub-group keeps its own registers', () => {
    const output = outputOf([
      `OpBranch %loop
      %loop = OpLabel
      %held = OpPhi %i32 %item %entry %value %loop
      %count = OpPhi %i32 %i32_1 %entry %next %loop`,
      write('%item', '%held'),
      barrier(),
      read('%mirror', '%taken'),
      barrier(),
      `%value = OpIAdd %i32 %taken %item
      %next = OpIAdd %i32 %count %i32_1
      %more = OpULessThan %bool %count %i32_3
      OpBranchConditional %more %loop %done
      %done = OpLabel`,
    ]);
    // The rounds give 47, then 47 + item, and then 47 + mirror + item.
    expect(output).toEqual(Array(48).fill(94));
  });

  test('takes a uniform value from every work-item at once', () => {
    expect(outputOf([write('%i32_0', '%i32_7'), read('%i32_0', '%value')])).toEqual(Array(48).fill(7));
  });

  test('may be read between the halves of a barrier, and then rewritten by the reader', () => {
    const late = when('%in_last', read('%lane'));
    run(kernel(read('%lane'), arrive(), late, wait(), when('%in_last', write('%lane'))));
  });

  test('starts undefined in every workgroup', () => {
    const isFirstGroup = `
      %groups = OpLoad %v3i64 %WorkgroupId
      %group = OpCompositeExtract %i64 %groups 0
      %is_early = OpULessThan %bool %group %i64_7`;
    const launch = kernel(isFirstGroup, when('%is_early', write('%item')), read('%item', '%value'), OUTPUT);
    expectFault({ ...launch, groupCount: [8, 1, 1] }, /workgroup \(7, 0, 0\).* stores an undefined value/);
  });

  test('has bounds', () => expectFault(kernel(write('%i32_48')), /offset 192 of variable %\d+ is out of bounds/));

  test("may fill the target's, and no more", () => {
    const declarations = '%a = OpVariable %local_i8 Workgroup\n%b = OpVariable %local_a32767i32 Workgroup';
    const body = '%x = OpLoad %i8 %a\n%y = OpAccessChain %local_i32 %b %lane';
    run({ body, declarations });
    expectBuildFailure(
      { body, declarations, target: { slmBytes: 131071 } },
      /^OpVariable .* SLM to 131072 bytes, and the target test has 131071/,
    );
  });

  test('cannot be initialised', () => {
    const declarations = '%a = OpVariable %local_i32 Workgroup %null_i32';
    expectBuildFailure({ body: '', declarations }, /cannot have an initializer/);
  });

  const across = (between: string) => [when('%in_first', write('%lane')), between, when('%in_last', read('%lane'))];
  const UNSEEN = /^OpLoad .* sub-group 2: lane 0 races for byte 0 of SLM: lane 0 of sub-group 0 wrote it/;

  test.each<[string, string[], RegExp]>([
    ['no barrier', across(''), UNSEEN],
    ['a barrier of the sub-group', across(barrier({ execution: SUBGROUP })), UNSEEN],
    ['a barrier for global memory', across(barrier({ semantics: ACQUIRE_RELEASE | GLOBAL })), UNSEEN],
    ['a barrier that only releases', across(barrier({ semantics: RELEASE | LOCAL })), UNSEEN],
    ['a barrier whose memory scope is the sub-group', across(barrier({ memory: SUBGROUP })), UNSEEN],
    ['an arrival that leaves SLM out', across(`${arrive({ semantics: RELEASE })}\n${wait()}`), UNSEEN],
    ['a wait that leaves SLM out', across(`${arrive()}\n${wait({ semantics: ACQUIRE })}`), UNSEEN],
    ['a write after the arrival', [arrive(), ...across(wait())], UNSEEN],
    ['a write after a read', [read('%lane'), when('%in_last', write('%lane'))], /sub-group [01] read it/],
    ['two different writes', [write('%lane')], /^OpStore .* sub-group 1: .* sub-group 0 wrote it/],
    ['lanes that write one word', [write('%first')], /lane 1 races .* lane 0 of sub-group 0 wrote it/],
    ['lanes that swap words', [write('%item'), read('%twin')], /lane 0 races for byte 60 .* lane 15 of sub-group 0/],
  ])('has a race with %s', (_, steps, message) => expectFault(kernel(...steps), message));

  test('has no race between neighbouring bytes', () => {
    const byte = '%bytes = OpBitcast %local_i8 %slm\n%byte = OpPtrAccessChain %local_i8 %bytes %item';
    const steps = [byte, '%low = OpUConvert %i8 %item\nOpStore %byte %low', barrier(), read('%i32_4', '%value')];
    expect(outputOf(steps)).toEqual(Array(48).fill(0x13121110));
  });
});

describeWithXeTools('global memory', () => {
  const at = (index: string): string => `%cell${++ids} = OpPtrAccessChain %global_i32 %out ${index}`;
  const put = (index: string, value = '%item'): string => `${at(index)}\nOpStore %cell${ids} ${value}`;
  const get = (index: string, id = `%read${ids}`): string => `${at(index)}\n${id} = OpLoad %i32 %cell${ids}`;
  const FENCE = barrier({ execution: SUBGROUP, memory: SUBGROUP, semantics: ACQUIRE_RELEASE | GLOBAL });

  test.each([
    ['a barrier', FENCE],
    ['a split barrier', `${arrive({ semantics: RELEASE | GLOBAL })}\n${wait({ semantics: ACQUIRE | GLOBAL })}`],
  ])('passes values between lanes across %s', (_, between) => {
    const output = outputOf([put('%item'), between, get('%twin', '%value'), between]);
    expect(output).toEqual(range(48).map((item) => item ^ 15));
  });

  test('holds a uniform value that all lanes update together', () => {
    const launch = kernel(get('%first', '%old'), '%new = OpIAdd %i32 %old %i32_5', put('%first', '%new'));
    run(launch);
    expect([...launch.args.out.data]).toEqual(range(48).map((item) => (item % 16 === 0 ? 5 : 0)));
  });

  test.each<[string, string[], RegExp]>([
    ['a read after a write', [put('%item'), get('%twin')], /^OpLoad .* lane 0 races .* offset 60: lane 15 wrote it/],
    ['a write after a read', [get('%twin'), put('%item')], /^OpStore .* lane 0 races .* offset 0: lane 15 read it/],
    ['two writes', [put('%item'), put('%twin')], /^OpStore .* lane 15 wrote it/],
    ['a barrier for SLM', [put('%item'), barrier(), get('%twin')], /orders CrossWorkgroupMemory/],
  ])('has a race between lanes with %s', (_, steps, message) => expectFault(kernel(...steps), message));
});

describeWithXeTools('a barrier', () => {
  const inSomeLanes = (step: string) => ['%is_low = OpULessThan %bool %lane %i32_3', when('%is_low', step)];
  const DIVERGED = /every lane must reach it together, and lane 3 does not/;
  const DIFFERENT = /sub-group 1: .* this one is at the barrier at word \d+ while sub-group 0 is at the barrier/;

  test.each<[string, string[], RegExp]>([
    ['that some lanes skip', inSomeLanes(barrier()), DIVERGED],
    ['of the sub-group that some lanes skip', inSomeLanes(LANE_BARRIER), DIVERGED],
    ['at which only some lanes arrive', inSomeLanes(arrive()), DIVERGED],
    ['that later sub-groups skip', [when('%in_first', barrier())], /sub-group 1: .* this one has returned while/],
    ['that the first sub-group skips', [barrier(), when('%in_last', barrier())], /while sub-group 0 has returned/],
    ['that differs between sub-groups', [when('%in_first', barrier(), barrier())], DIFFERENT],
    ['whose arrival differs', [when('%in_first', arrive(), arrive()), wait()], DIFFERENT],
    ['whose wait differs', [arrive(), when('%in_first', wait(), wait())], DIFFERENT],
    ['with no arrival', [arrive(), wait(), wait()], /waits at a barrier that it has not arrived at/],
    ['with two arrivals', [arrive(), arrive(), wait()], /has yet to wait at the barrier/],
    ['inside a split one', [arrive(), barrier(), wait()], /^OpControlBarrier at .* has yet to wait/],
    ['with no wait', [arrive()], /returns without waiting/],
  ])('%s is a fault', (_, steps, message) => expectFault(kernel(...steps), message));

  test.each([
    [barrier({ execution: DEVICE }), /execution scope must be Workgroup or Subgroup, and is 1/],
    [barrier({ memory: 5 }), /OpenCL has no scope 5/],
    [barrier({ semantics: ACQUIRE | RELEASE }), /more than one order/],
    ['OpControlBarrier %lane %i32_2 %i32_0', /must be an integer constant/],
    [arrive({ execution: SUBGROUP }), /execution scope must be Workgroup/],
    [arrive({ semantics: 0 }), /memory order must be Release/],
    [wait({ semantics: ACQUIRE_RELEASE }), /memory order must be Acquire/],
  ])('%s does not build', (body, message) => expectBuildFailure({ body }, message));
});
