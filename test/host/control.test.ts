import { expectRejection } from '../support/errors';
import { expectFailure, main, outputOf, wordsOf } from './programs';

test('a loop changes its carried values all at once, memrefs among them', async () => {
  const body = `%short = memref.alloc(%c2) : memref<?xi32>
    %long = memref.alloc(%c7) : memref<?xi32>
    %r:4 = scf.for %i = %c0 to %c9 step %c2 iter_args(%a = %c0, %b = %c1, %x = %short, %y = %long)
        -> (index, index, memref<?xi32>, memref<?xi32>) {
      %sum = arith.addi %a, %b : index
      scf.yield %b, %sum, %y, %x : index, index, memref<?xi32>, memref<?xi32>
    }
    %size = memref.dim %r#2, %c0 : memref<?xi32>
    vector.print %r#0 : index
    vector.print %r#1 : index
    vector.print %size : index`;
  expect(await wordsOf(main(body))).toEqual(['5', '8', '7']);
});

test.each([
  ['i8', '100', '127', '20', ['100', '120']],
  ['i32', '-2', '1', '1', ['-2', '-1', '0']],
  ['i32', '3', '3', '1', ['']],
  ['i64', '9223372036854775805', '9223372036854775807', '5', ['9223372036854775805']],
])('an %s loop from %s to %s by %s', async (type, lower, upper, step, expected) => {
  const bounds = Object.entries({ lower, upper, step }).map(([name, n]) => `%${name} = arith.constant ${n} : ${type}`);
  const loop = `scf.for %i = %lower to %upper step %step : ${type} { vector.print %i : ${type} }`;
  expect(await wordsOf(main([...bounds, loop].join('\n')))).toEqual(expected);
});

test('a step that is not positive is an error', () => {
  const body = `%step = arith.subi %c1, %c3 : index
    scf.for %i = %c0 to %c9 step %step { // here
    }`;
  return expectFailure(main(body), 'HOST_FAULT', 'scf.for: the step must be positive, but it is -2');
});

test('scf.while and scf.if count the steps of the Collatz sequence from 27', async () => {
  const body = `%start = arith.constant 27 : index
    %r:2 = scf.while (%n = %start, %steps = %c0) : (index, index) -> (index, index) {
      %more = arith.cmpi ne, %n, %c1 : index
      scf.condition(%more) %steps, %n : index, index
    } do {
    ^bb0(%count: index, %m: index):
      %odd = arith.index_cast %m : index to i1
      %next = scf.if %odd -> (index) {
        %triple = arith.muli %m, %c3 : index
        %up = arith.addi %triple, %c1 : index
        scf.yield %up : index
      } else {
        %down = arith.divui %m, %c2 : index
        scf.yield %down : index
      }
      %counted = arith.addi %count, %c1 : index
      scf.yield %next, %counted : index, index
    }
    vector.print %r#0 : index`;
  expect(await outputOf(main(body))).toBe('111\n');
});

describe('recursion', () => {
  const sumTo = (limit: number): string =>
    main(
      `%limit = arith.constant ${limit} : i64
      %total = func.call @sum(%limit) : (i64) -> i64
      vector.print %total : i64`,
      `func.func @sum(%n: i64) -> i64 {
        %one = arith.constant 1 : i64
        %own = memref.alloca() : memref<i64>
        memref.store %n, %own[] : memref<i64>
        %isLast = arith.cmpi eq, %n, %one : i64
        %total = scf.if %isLast -> (i64) {
          scf.yield %one : i64
        } else {
          %less = arith.subi %n, %one : i64
          %rest = func.call @sum(%less) : (i64) -> i64 // here
          %kept = memref.load %own[] : memref<i64>
          %more = arith.addi %rest, %kept : i64
          scf.yield %more : i64
        }
        return %total : i64
      }`,
    );

  test('gives each call its own allocas', async () => {
    expect(await outputOf(sumTo(2000))).toBe('2001000\n');
  });

  test('without end is an error', () => expectFailure(sumTo(-1), 'HOST_FAULT', 'the stack ran out at a call of @sum'));
});

describe.each([
  ['%id = gpu.block_id x', '', 'gpu.block_id: only a kernel can run this op'],
  ['%v = arith.constant dense<1> : vector<2xi32>\n%w = arith.addi %v, %v : vector<2xi32>', '', 'only with scalars'],
  ['func.call @system() : () -> ()', 'func.func private @system()', '@system has no body'],
])('%s', (op, declaration, reason) => {
  const declarations = `${declaration}\nfunc.func @other() {\n${op} // here\nreturn\n}`;

  test('does no harm where it is not reached', async () => {
    expect(await outputOf(main('vector.print %c3 : index', declarations))).toBe('3\n');
  });

  test('is refused where it is', () =>
    expectFailure(main('func.call @other() : () -> ()', declarations), 'UNSUPPORTED', reason));
});

test('the entry point may be any function without arguments', async () => {
  const text = main(
    '',
    'func.func @other() {\nvector.print str "other"\nreturn\n}\nfunc.func @takes(%n: i32) {\nreturn\n}',
  );
  expect(await outputOf(text, { entry: 'other' })).toBe('other');
  await expectRejection(outputOf(text, { entry: 'takes' }), 'INVALID_ARGUMENT', '@takes takes (i32)');
  await expectRejection(outputOf(text, { entry: 'absent' }), 'INVALID_ARGUMENT', 'no host function @absent', '@other');
});

describe('text from the program', () => {
  const named = (name: string, printed: string): string =>
    main(
      `%g = memref.get_global @"${name}.data" : memref<i32>
      %value = func.call @"${name}"(%g) : (memref<i32>) -> i32
      vector.print str "${printed}"
      vector.print %value : i32`,
      `memref.global @"${name}.data" : memref<i32> = dense<42>
      func.func @"${name}"(%m: memref<i32>) -> i32 {
        %value = memref.load %m[] : memref<i32>
        return %value : i32
      }`,
    );

  test('never reaches the code that is executed', async () => {
    const engine = Reflect.get(globalThis, 'WebAssembly') as { Module: new (bytes: Uint8Array) => object };
    const { Module } = engine;
    const compiled = jest.spyOn(engine, 'Module').mockImplementation((bytes) => new Module(bytes));
    const texts = ['plain', '__proto__', 'constructor', "'); process.exit(3); ('", '${process.exit(3)}`', '0'];
    try {
      for (const text of texts) expect(await outputOf(named(text, text))).toBe(`${text}42\n`);
      const modules = compiled.mock.calls.map(([bytes]) => Buffer.from(bytes).toString('hex'));
      expect(modules).toEqual(texts.map(() => modules[0]));
    } finally {
      compiled.mockRestore();
    }
  });

  test.each(['constructor', '__proto__', 'eval'])('cannot call %s', (name) => {
    const text = main(`func.call @${name}() : () -> () // here`, `func.func private @${name}()`);
    return expectFailure(text, 'UNSUPPORTED', 'is not a function that xetile supplies');
  });
});
