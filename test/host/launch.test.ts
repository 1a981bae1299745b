import { expectFailure, main, memrefsOf, PRINT_I32, printI32 } from './programs';

const DATA = 'memref<8xi32>';

/** `%data` holds 0 to 7, and is printed at the end. `args` are each a value and its type. */
function launching(
  kernelBody: string,
  before: string,
  args: [string, string][],
  { threads = '%c1', mark = '' } = {},
): string {
  return main(
    `%initial = memref.get_global @data : ${DATA}
    %data = gpu.alloc host_shared () : ${DATA}
    gpu.memcpy %data, %initial : ${DATA}, ${DATA}
    ${before}
    gpu.launch_func @kernels::@work blocks in (%c1, %c1, %c1) threads in (%c1, ${threads}, %c1) args(${args.map((argument) => argument.join(' : ')).join()}) ${mark}
    ${printI32('%data', DATA)}
    gpu.dealloc %data : ${DATA}`,
    `${PRINT_I32}
    memref.global constant @data : ${DATA} = dense<[0, 1, 2, 3, 4, 5, 6, 7]>
    gpu.module @kernels {
      gpu.func @work(${args.map(([, type], n) => `%p${n}: ${type}`).join()}) kernel {
        %c0 = arith.constant 0 : index
        %c1 = arith.constant 1 : index
        ${kernelBody}
        gpu.return
      }
    }`,
  );
}

test('views of one allocation alias on the device', async () => {
  const [odd, tail] = ['memref<4xi32, strided<[2], offset: 1>>', 'memref<5xi32, strided<[1], offset: ?>>'];
  const views = `%odd = memref.subview %data[1] [4] [2] : ${DATA} to ${odd}
    %tail = memref.subview %data[%c3] [5] [1] : ${DATA} to ${tail}
    %value = arith.constant -9 : i32`;
  const kernel = `memref.store %p2, %p0[%c1] : ${odd}
    %seen = memref.load %p1[%c0] : ${tail}
    memref.store %seen, %p1[%c1] : ${tail}`;
  const text = launching(kernel, views, [
    ['%odd', odd],
    ['%tail', tail],
    ['%value', 'i32'],
  ]);
  expect(await memrefsOf(text)).toEqual([[0, 1, 2, -9, -9, 5, 6, 7]]);
});

test('threads count subgroups along each axis', async () => {
  const kernel = `%y = gpu.thread_id y
    %zero = arith.constant 0 : i32
    memref.store %zero, %p0[%y] : ${DATA}`;
  expect(await memrefsOf(launching(kernel, '', [['%data', DATA]], { threads: '%c3' }))).toEqual([
    [0, 0, 0, 3, 4, 5, 6, 7],
  ]);
});

describe('an address', () => {
  const kernel = `%address = arith.addi %p1, %p0 : i64
    %c2 = arith.constant 2 : index
    %tile = xetile.init_tile %address[%c0, %c0], [%c1, %c2], [%c2, %c1] : i64 -> !xetile.tile<1x4xi32>
    %nines = arith.constant dense<9> : vector<1x4xi32>
    xetile.store_tile %nines, %tile : vector<1x4xi32>, !xetile.tile<1x4xi32>`;
  const address = `%start = memref.extract_aligned_pointer_as_index %data : ${DATA} -> index
    %inside = arith.addi %start, %c8 : index
    %pointer = arith.index_cast %inside : index to i64
    %skip = arith.constant 12 : i64`;
  const passing = (pointer: string, more = ''): string =>
    launching(
      kernel,
      address + more,
      [
        [pointer, 'i64'],
        ['%skip', 'i64'],
      ],
      { mark: '// here' },
    );

  test('is told from the offset that is added to it', async () => {
    expect(await memrefsOf(passing('%pointer'))).toEqual([[0, 1, 2, 3, 4, 9, 9, 7]]);
  });

  test('cannot be a bare number', () => expectFailure(passing('%skip'), 'HOST_FAULT', 'is used as an address'));

  test('cannot be of freed memory', () =>
    expectFailure(passing('%pointer', `\ngpu.dealloc %data : ${DATA}`), 'HOST_FAULT', 'outside all memory'));
});

test("a kernel's fault is reported at its own op, and does not spoil the next run", async () => {
  const kernel = `%x = memref.load %p0[%p1] : ${DATA} // here
    memref.store %x, %p0[%c0] : ${DATA}`;
  const loading = (index: string): string =>
    launching(kernel, '', [
      ['%data', DATA],
      [index, 'index'],
    ]);
  await expectFailure(loading('%c9'), 'KERNEL_FAULT', '9');
  expect(await memrefsOf(loading('%c7'))).toEqual([[7, 1, 2, 3, 4, 5, 6, 7]]);
});

test('a launch that is refused is reported at the launch', () =>
  expectFailure(
    launching('', '', [['%data', DATA]], { threads: '%c0', mark: '// here' }),
    'INVALID_ARGUMENT',
    'gpu.launch_func: ',
    'subgroups',
  ));
