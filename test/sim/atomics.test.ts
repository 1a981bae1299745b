import { describeWithXeTools } from '../support/xe-tools';
import { range } from './assembly';
import { f32, f64, i32, i64, type Scalar } from './scalars';
import { buffer, expectBuildFailure, expectFault, expectUnsupported, type Launch, run, storeOwn } from './simulate';

const RELAXED = '%i32_1 %i32_0';
const BARRIER = 'OpControlBarrier %i32_2 %i32_2 %i32_264';

type Update = [name: string, before: Scalar, operands: Scalar[], after: Scalar];

// prettier-ignore
const UPDATES: Update[] = [
  ...[i32, i64].flatMap((n): Update[] => [
    ['Load', n(-6), [], n(-6)], ['Exchange', n(-6), [n(3)], n(3)],
    ['CompareExchange', n(-6), [n(3), n(-6)], n(3)], ['CompareExchange', n(-6), [n(3), n(3)], n(-6)],
    ['IIncrement', n(-1), [], n(0)], ['IDecrement', n(0), [], n(-1)],
    ['IAdd', n(-6), [n(7)], n(1)], ['ISub', n(-6), [n(3)], n(-9)],
    ['SMin', n(3), [n(-6)], n(-6)], ['UMin', n(-6), [n(3)], n(3)], ['SMax', n(-6), [n(3)], n(3)], ['UMax', n(3), [n(-6)], n(-6)],
    ['And', n(6), [n(3)], n(2)], ['Or', n(6), [n(3)], n(7)], ['Xor', n(6), [n(3)], n(5)],
  ]),
  ...[f32, f64].flatMap((x): Update[] => [
    ['Exchange', x(1), [x(2)], x(2)], ['FAddEXT', x(1.5), [x(-4)], x(-2.5)],
    ['FMinEXT', x(1), [x(-4)], x(-4)], ['FMinEXT', x(1), [x(NaN)], x(1)],
    ['FMaxEXT', x(-4), [x(1)], x(1)], ['FMaxEXT', x(NaN), [x(-4)], x(-4)],
  ]),
];

function update([name, before, operands]: Update, index: number, space: string): string {
  const [type] = before;
  const values = [before, ...operands].map(
    ([, bits], at) => `%x${index}_${at} = OpBitcast %${type} %i${type.slice(1)}_${bits}`,
  );
  const slot = (id: string, storage: string, base: string, at: number): string => `
    ${id}_wide = OpPtrAccessChain %${storage}_i64 ${base} %i32_${at}
    ${id} = OpBitcast %${storage}_${type} ${id}_wide`;
  return `
    ${values.join('\n')}
    ${slot(`%cell${index}`, space, `%${space}`, index)}
    OpAtomicStore %cell${index} ${RELAXED} %x${index}_0
    %old${index} = OpAtomic${name} %${type} %cell${index} ${RELAXED} ${name === 'CompareExchange' ? '%i32_0' : ''}
      ${operands.map((_, at) => `%x${index}_${at + 1}`).join(' ')}
    %new${index} = OpLoad %${type} %cell${index}
    ${slot(`%to_old${index}`, 'global', '%out', 2 * index)}
    ${slot(`%to_new${index}`, 'global', '%out', 2 * index + 1)}
    OpStore %to_old${index} %old${index}
    OpStore %to_new${index} %new${index}`;
}

const onWord = (body: string, bytes = 4): Launch => ({
  args: { word: buffer('i32', new Uint8Array(bytes)) },
  declarations: '%shared = OpVariable %local_i32 Workgroup',
  variables: '%own = OpVariable %private_i32 Function',
  body,
});
const add = (pointer: string, operand = '%i32_1'): string =>
  `%old = OpAtomicIAdd %i32 ${pointer} ${RELAXED} ${operand}`;

describeWithXeTools('atomic instructions', () => {
  test.each(['global', 'local'])('give the old value and leave the new one in %s memory', (space) => {
    const out = buffer('i64', new BigUint64Array(2 * UPDATES.length));
    run({
      args: { out, global: buffer('i64', new BigUint64Array(UPDATES.length)) },
      groupSize: [1, 1, 1],
      declarations: `%slm = OpVariable %local_a${UPDATES.length}i64 Workgroup`,
      body: `%local = OpBitcast %local_i64 %slm\n${UPDATES.map((each, index) => update(each, index, space)).join('\n')}`,
    });
    expect(UPDATES.map(([name], index) => [name, out.data[2 * index], out.data[2 * index + 1]])).toEqual(
      UPDATES.map(([name, before, , after]) => [name, before[1], after[1]]),
    );
  });

  test('lose no update among threads, directly or in a compare-exchange loop', () => {
    const [count, sum, swaps] = [
      buffer('i32', new Int32Array(1)),
      buffer('f32', new Float32Array(1)),
      buffer('i32', new Int32Array(1)),
    ];
    run({
      args: { count, sum, swaps },
      groupCount: [2000, 1, 1],
      groupSize: [64, 1, 1],
      body: `
        ${add('%count')}
        %old_sum = OpAtomicFAddEXT %f32 %sum ${RELAXED} %f32_1
        OpBranch %loop
        %loop = OpLabel
        %guess = OpPhi %i32 %i32_0 %entry %seen %loop
        %next = OpIAdd %i32 %guess %i32_1
        %seen = OpAtomicCompareExchange %i32 %swaps ${RELAXED} %i32_0 %next %guess
        %failed = OpINotEqual %bool %seen %guess
        OpBranchConditional %failed %loop %done
        %done = OpLabel`,
    });
    expect([count, sum, swaps].map(({ data }) => data[0])).toEqual([128_000, 128_000, 128_000]);
  });

  test('hand each work-item of a workgroup its own ticket from SLM', () => {
    const out = buffer('i32', new Int32Array(48));
    const body = `
      OpStore %shared %i32_0
      ${BARRIER}
      ${add('%shared')}
      ${BARRIER}
      %total = OpLoad %i32 %shared
      %slot = OpPtrAccessChain %global_i32 %out %old
      OpStore %slot %total`;
    run({ ...onWord(body), args: { out }, groupSize: [48, 1, 1] });
    expect([...out.data]).toEqual(range(48).fill(48));
  });

  test("may take the word that holds a buffer's last half", () => {
    const word = buffer('i32', Uint16Array.of(5));
    run({ args: { word }, body: add('%word') });
    expect(word.data[0]).toBe(21);
  });

  test.each<[Launch, RegExp]>([
    [onWord(add('%word', '%i32_65536'), 2), /changes bytes past the end of the buffer/],
    [onWord(`%next = OpPtrAccessChain %global_i32 %word %i32_1\n${add('%next')}`), /offset 4 .* out of bounds/],
    [{ args: { word: buffer('i32', new Int32Array(2), 2) }, body: add('%word') }, /not aligned to 4/],
    [onWord(add('%word', '%undef_i32')), /undefined operand for global memory/],
    [onWord(`${add('%shared')}\n${storeOwn('%old', 'i32', '%word')}`, 64), /stores an undefined value/],
    [onWord(`OpStore %shared %i32_0\n${add('%shared')}`), /^OpAtomicIAdd .* races .* 0 wrote it/],
    [onWord(`%x = OpLoad %i32 %shared\n${add('%shared')}`), /^OpAtomicIAdd .* races .* 0 read it/],
    [onWord(`${add('%shared')}\n%x = OpLoad %i32 %shared`), /^OpLoad .* races .* atomically wrote it/],
    [onWord(`%x = OpAtomicLoad %i32 %shared ${RELAXED}\nOpStore %shared %i32_0`), /races .* atomically read it/],
  ])('have faults (%#)', (launch, message) => expectFault(launch, message));

  test.each([
    [add('%own'), /needs a Workgroup or CrossWorkgroup pointer/],
    [`%x = OpAtomicIAdd %i16 %null_global_i16 ${RELAXED} %i16_1`, /32 or 64 bits, and not on i16/],
    ['%x = OpAtomicLoad %i32 %word %i32_1 %i32_4', /a load cannot release/],
    ['OpAtomicStore %word %i32_1 %i32_2 %lane', /a store cannot acquire/],
    [`%x = OpAtomicCompareExchange %i32 %word ${RELAXED} %i32_2 %lane %lane`, /nor be stronger/],
  ])('%s does not build', (body, message) => expectBuildFailure(onWord(body), message));

  test('are unsupported at a scope that other workgroups are outside of', () => {
    expectUnsupported(onWord('%x = OpAtomicIAdd %i32 %word %i32_2 %i32_0 %lane'), /scope leaves out work-items/);
  });
});
