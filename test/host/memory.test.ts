import fc from 'fast-check';
import { type Allocation, Heap } from '../../lib/host/heap';
import { expectFailure, main, memrefsOf, PRINT_I32, printI32, wordsOf } from './programs';

const GRID = 'memref<3x4xi32>';

/** `%grid` holds 0 to 11. */
const withGrid = (body: string, declarations = ''): string =>
  main(
    `%initial = memref.get_global @grid : ${GRID}
    %grid = memref.alloc() : ${GRID}
    memref.copy %initial, %grid : ${GRID} to ${GRID}
    %seven = arith.constant 7 : i32
    ${body}`,
    `${PRINT_I32}\n${declarations}
    memref.global constant @grid : ${GRID} = dense<[[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]>`,
  );

// prettier-ignore
describe.each([
  [`memref.subview %grid[%c1, 1] [%c2, 2] [1, %c2] : ${GRID} to`, 'memref<?x2xi32, strided<[4, ?], offset: ?>>', [[5, 7], [9, 11]]],
  [`memref.transpose %grid (i, j) -> (j, i) : ${GRID} to`, 'memref<4x3xi32, strided<[1, 4]>>', [[0, 4, 8], [1, 5, 9], [2, 6, 10], [3, 7, 11]]],
  [`memref.reinterpret_cast %grid to offset: [%c3], sizes: [2, %c3], strides: [%c0, 2] : ${GRID} to`, 'memref<2x?xi32, strided<[?, 2], offset: ?>>', [[3, 5, 7], [3, 5, 7]]],
  [`memref.cast %grid : ${GRID} to`, 'memref<?x?xi32>', [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]],
])('%s', (op, type, expected) => {
  test('is printed, and loaded from', async () => {
    const body = `%view = ${op} ${type}
      ${printI32('%view', type)}
      %element = memref.load %view[%c1, %c1] : ${type}
      vector.print %element : i32`;
    expect((await wordsOf(withGrid(body))).join('').replace(/.*data=/, '')).toBe(`${JSON.stringify(expected)}${expected[1]![1]}`);
  });
});

test('views that change the rank share memory with their source', async () => {
  const column = 'memref<3xi32, strided<[4], offset: 2>>';
  const body = `%column = memref.subview %grid[0, 2] [3, 1] [1, 1] : ${GRID} to ${column}
    memref.store %seven, %column[%c2] : ${column}
    %flat = memref.collapse_shape %grid [[0, 1]] : ${GRID} into memref<12xi32>
    %wide = memref.expand_shape %flat [[0, 1]] output_shape [2, 6] : memref<12xi32> into memref<2x6xi32>
    ${printI32('%wide', 'memref<2x6xi32>')}`;
  expect(JSON.stringify(await memrefsOf(withGrid(body)))).toBe('[[[0,1,2,3,4,5],[6,7,8,9,7,11]]]');
});

test('extract_strided_metadata gives the layout and the allocation', async () => {
  const part = 'memref<2xi32, strided<[4], offset: 5>>';
  const body = `%part = memref.subview %grid[1, 1] [2, 1] [1, 1] : ${GRID} to ${part}
    %base, %offset, %size, %stride = memref.extract_strided_metadata %part : ${part} -> memref<i32>, index, index, index
    %first = memref.load %base[] : memref<i32>
    vector.print %first : i32
    ${['offset', 'size', 'stride'].map((name) => `vector.print %${name} : index`).join('\n')}`;
  expect(await wordsOf(withGrid(body))).toEqual(['0', '5', '2', '4']);
});

test('a view lays elements over bytes', async () => {
  const body = `%bytes = memref.alloc() : memref<9xi8>
    %byte = arith.constant 3 : i8
    memref.store %byte, %bytes[%c6] : memref<9xi8>
    %words = memref.view %bytes[%c1][%c2] : memref<9xi8> to memref<?xi32>
    ${printI32('%words', 'memref<?xi32>')}`;
  expect(await memrefsOf(withGrid(body))).toEqual([[0, 768]]);
});

test('a copy reads all of its source before it writes', async () => {
  const [left, right] = ['memref<3x3xi32, strided<[4, 1]>>', 'memref<3x3xi32, strided<[4, 1], offset: 1>>'];
  const body = `%left = memref.subview %grid[0, 0] [3, 3] [1, 1] : ${GRID} to ${left}
    %right = memref.subview %grid[0, 1] [3, 3] [1, 1] : ${GRID} to ${right}
    memref.copy %left, %right : ${left} to ${right}
    ${printI32('%grid', GRID)}`;
  expect(JSON.stringify(await memrefsOf(withGrid(body)))).toBe('[[[0,0,1,2],[4,4,5,6],[8,8,9,10]]]');
});

test('realloc keeps the first elements', async () => {
  const body = `%flat = memref.collapse_shape %grid [[0, 1]] : ${GRID} into memref<12xi32>
    %short = memref.realloc %flat : memref<12xi32> to memref<3xi32>
    %long = memref.realloc %short(%c5) : memref<3xi32> to memref<?xi32>
    ${printI32('%long', 'memref<?xi32>')}`;
  expect(await memrefsOf(withGrid(body))).toEqual([[0, 1, 2, 0, 0]]);
});

const DYNAMIC = `%dynamic = memref.cast %grid : ${GRID} to memref<?x?xi32>`;

// prettier-ignore
test.each([
  [`%x = memref.load %grid[%c1, %c4] : ${GRID}`, 'memref.load: index [1, 4] is out of bounds for sizes [3, 4]'],
  [`%i = arith.constant -1 : index\nmemref.store %seven, %grid[%i, %c0] : ${GRID}`, 'memref.store: index [-1, 0] is out'],
  [`%i = arith.constant 4294967296 : index\n%x = memref.load %grid[%i, %c0] : ${GRID}`, 'index [4294967296, 0] is out'],
  [`${DYNAMIC}\n%x = memref.load %dynamic[%c3, %c0] : memref<?x?xi32>`, 'index [3, 0] is out'],
  [`%axis = arith.addi %c1, %c1 : index\n%x = memref.dim %grid, %axis : ${GRID}`, 'there is no axis 2'],
  [`memref.store %seven, %initial[%c0, %c0] : ${GRID}`, 'a constant global cannot be written to'],
  [`memref.dealloc %initial : ${GRID}`, 'a global cannot be freed'],
  [`memref.dealloc %grid : ${GRID}\nmemref.dealloc %grid : ${GRID}`, 'freed already'],
  [`memref.dealloc %grid : ${GRID}\n%new = memref.alloc() : ${GRID}\n%x = memref.load %grid[%c0, %c0] : ${GRID}`, 'has been freed'],
  [`memref.dealloc %grid : ${GRID}\nmemref.copy %initial, %grid : ${GRID} to ${GRID}`, 'has been freed'],
  ['%gone = func.call @leak() : () -> memref<i32>\n%x = memref.load %gone[] : memref<i32>', 'a function that has returned'],
  ['%n = arith.constant -3 : index\n%x = memref.alloc(%n) : memref<?xi32>', 'must not be negative, but got -3'],
  [`%x = memref.subview %grid[%c2, 0] [2, 4] [1, 1] : ${GRID} to memref<2x4xi32, strided<[4, 1], offset: ?>>`, 'reach outside'],
  [`%x = memref.reinterpret_cast %grid to offset: [0], sizes: [13], strides: [1] : ${GRID} to memref<13xi32>`, 'byte 52, but the allocation has 48'],
  ['%b = memref.alloc() : memref<8xi8>\n%x = memref.view %b[%c1][] : memref<8xi8> to memref<2xi32>', '8 bytes from byte 1 on'],
  [`${DYNAMIC}\n%x = memref.cast %dynamic : memref<?x?xi32> to memref<4x4xi32>`, 'is not a memref<4x4xi32>'],
  [`%u = memref.cast %grid : ${GRID} to memref<*xi32>\n%x = memref.cast %u : memref<*xi32> to memref<?xi32>`, 'is not a memref<?xi32>'],
  [`${DYNAMIC}\n%x = memref.expand_shape %dynamic [[0], [1, 2]] output_shape [%c3, %c3, 2] : memref<?x?xi32> into memref<?x?x2xi32>`, 'an axis of 4 cannot split'],
  [`${DYNAMIC}\n%o = memref.alloc() : memref<4x3xi32>\nmemref.copy %dynamic, %o : memref<?x?xi32> to memref<4x3xi32>`, '[3, 4] and [4, 3]'],
])('%s fails', (ops, reason) => {
  const leak = 'func.func @leak() -> memref<i32> {\n%own = memref.alloca() : memref<i32>\nreturn %own : memref<i32>\n}';
  return expectFailure(withGrid(`${ops} // here`, leak), 'HOST_FAULT', reason);
});

test('too much memory is an error that gives the limit', () =>
  expectFailure(
    main('%m = memref.alloc() : memref<65536x65536xf32> // here'),
    'OUT_OF_MEMORY',
    '17179869184 bytes',
    '4 GiB',
  ));

test('memory above 2 GiB works', async () => {
  const body = `%low = memref.alloc() : memref<3000000000xi8>
    %high = memref.alloc() : memref<2xi32>
    memref.store %seven, %high[%c1] : memref<2xi32>
    ${printI32('%high', 'memref<2xi32>')}`;
  expect(await memrefsOf(withGrid(body))).toEqual([[0, 7]]);
});

test('allocations are zeroed and never overlap, and all that is freed can be used again', () => {
  fc.assert(
    fc.property(
      fc.array(fc.record({ bytes: fc.nat(300), frees: fc.option(fc.nat(), { freq: 2 }) }), { size: 'medium' }),
      (steps) => {
        const heap = new Heap();
        const first = heap.allocate(0, 'heap');
        const live: Allocation[] = [first];
        for (const { bytes, frees } of steps) {
          const contents = heap.bytesAt(live[live.push(heap.allocate(bytes, 'heap')) - 1]!.start, bytes);
          expect(contents.some(Boolean)).toBe(false);
          contents.fill(1);
          if (frees !== null) heap.free(live.splice(frees % live.length, 1)[0]!);
          expect(live.some((other) => heap.bytesAt(other.start, other.bytes).includes(0))).toBe(false);
        }
        for (const allocation of live) heap.free(allocation);
        expect(heap.allocate(2 ** 20, 'heap').start).toBe(first.start);
      },
    ),
    { numRuns: 30 },
  );
});
