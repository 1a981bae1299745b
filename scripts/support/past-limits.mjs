// An input past each limit of docs/limits.md, and words that its refusal must have.

/**
 * @typedef {object} PastLimit
 * @property {string} name
 * @property {string} run A line of bash, with `xetile`, and `api CODE` for JavaScript in which `x` is the library.
 * @property {() => string | Uint8Array} [file] The contents of `in`.
 * @property {number} [length] To which `in` is extended with zeros that take no room.
 * @property {string} says
 */

const MOST_OPS = 2 ** 17;

/** @param {string} body */
const inKernel = (body) => `gpu.module @m { gpu.func @k(%a: memref<?x?x?xf32>, %x: f32, %c: i1) kernel {
  %c0 = arith.constant 0 : index\n${body}\ngpu.return } }`;

/** @param {string} body */
const inMain = (body) => `func.func @main() {\n${body}\nreturn }`;

/** @param {string} header */
function npy(header) {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(header.length);
  return Buffer.concat([Buffer.from('\x93NUMPY\x02\x00', 'latin1'), length, Buffer.from(header)]);
}

/** @param {string} shape */
const npyOf = (shape) => npy(`{'descr': '<f4', 'fortran_order': False, 'shape': ${shape}}`);

/** @param {string} header */
function safetensors(header, claimed = header.length) {
  const length = Buffer.alloc(8);
  length.writeUInt32LE(claimed);
  return Buffer.concat([length, Buffer.from(header)]);
}

const VERIFY = 'xetile verify in';
const COMPILE = 'xetile compile in --target bmg -o out.spv';
const MULTIPLY = 'xetile matmul in in -o out.npy';
const LOAD = `api 'x.loadSafetensors("in")'`;
const DESERIALIZE = `api 'x.deserialize(fs.readFileSync("in"))'`;
/** @param {string} options */
const launch = (options) =>
  `api 'x.parse(fs.readFileSync("in")).kernel("k").launch(${options}, x.zeros([1, 1, 1]), 1, 1)'`;

/** @param {number} size */
const mappedTile = (size, layout = '[1, 1]') =>
  `!xetile.tile<${size}x${size}xf32, #xetile.tile_attr<wg_map = <sg_layout = ${layout}, sg_data = [1, 1]>>>`;
/** @param {string} tile */
const prefetch = (tile) =>
  inKernel(`%t = xetile.init_tile %a[0, 0, 0] : memref<?x?x?xf32> -> ${tile}\nxetile.prefetch_tile %t : ${tile}`);
/** @param {string} shape */
const copy = (shape) =>
  inKernel(`%v = vector.transfer_read %a[%c0, %c0, %c0], %x : memref<?x?x?xf32>, vector<${shape}xf32>
    %w = math.exp %v : vector<${shape}xf32>
    vector.transfer_write %w, %a[%c0, %c0, %c0] : vector<${shape}xf32>, memref<?x?x?xf32>`);
const SHARED = 'memref<4000000000xf32, 3>';
const usingShared = () => inKernel(`%s = memref.alloc() : ${SHARED}\nmemref.store %x, %s[%c0] : ${SHARED}`);

/** @type {readonly PastLimit[]} */
export const PAST_LIMITS = [
  { name: 'the size of a text', run: VERIFY, file: () => '', length: 2 ** 36, says: '67108864 bytes' },
  { name: 'endless standard input', run: 'xetile verify - < /dev/zero', says: '67108864 bytes' },
  { name: 'the size of a text for parse', run: `api 'x.parse(Buffer.alloc(2 ** 26 + 1))'`, says: 'at most 67108864' },
  { name: 'nested regions', run: VERIFY, file: () => inKernel('scf.if %c {'.repeat(1e5)), says: 'at most 64 deep' },
  {
    name: 'ops in a text',
    run: VERIFY,
    file: () => inKernel('arith.addf %x, %x : f32 // arith.addf\n"gpu.barrier"() : () -> ()\n'.repeat(MOST_OPS / 2)),
    says: 'at most 131072 ops',
  },
  {
    name: 'ops in an op list',
    run: DESERIALIZE,
    file: () => Buffer.from('XTOL\x01\x01k\x00\x00\x00\x81\x80\x08', 'latin1'),
    length: 2 ** 24,
    says: 'may have 131072',
  },
  {
    name: 'the items of a list',
    run: VERIFY,
    file: () => `func.func private @f(${'i1, '.repeat(1e6)}i1)`,
    says: 'at most 16384 items',
  },
  {
    name: 'what aliases expand to',
    run: VERIFY,
    file: () => `#a0 = 1\n${Array.from({ length: 60 }, (_, n) => `#a${n + 1} = [#a${n}, #a${n}]`).join('\n')}`,
    says: 'expand to far more',
  },
  {
    name: 'the elements of a vector',
    run: VERIFY,
    file: () => inKernel('arith.constant dense<1.0> : vector<65536x65536xf32>'),
    says: 'the 16777216 elements',
  },
  {
    name: 'the elements of constants',
    run: VERIFY,
    file: () => `memref.global @g : memref<16777217xi8> = dense<[${'1,'.repeat(2 ** 24)}1]>`,
    says: 'at most 16777216 elements',
  },
  {
    name: 'the elements of constants in hex',
    run: VERIFY,
    file: () => `memref.global @g : memref<80000000xi1> = dense<"0x${'5a'.repeat(1e7)}">`,
    says: 'at most 16777216 elements',
  },
  {
    name: 'the axes of a type',
    run: VERIFY,
    file: () => `!t = vector<${'1x'.repeat(17)}f32>`,
    says: 'at most 16 axes',
  },
  { name: 'the chunks of a subgroup', run: COMPILE, file: () => prefetch(mappedTile(4096)), says: '16777216 chunks' },
  { name: 'the matrices of a transfer', run: COMPILE, file: () => copy('16777216x1x1'), says: '16777216 matrices' },
  {
    name: 'the batch of a contraction',
    run: COMPILE,
    file: () =>
      inKernel(`%v = vector.broadcast %x : f32 to vector<1000000x2xf32>
        %s = vector.broadcast %x : f32 to vector<1000000xf32>
        vector.contract {iterator_types = ["parallel", "reduction"], indexing_maps = [affine_map<(b, k) -> (b, k)>,
          affine_map<(b, k) -> (b, k)>, affine_map<(b, k) -> (b)>]} %v, %v, %s
          : vector<1000000x2xf32>, vector<1000000x2xf32> into vector<1000000xf32>`),
    says: '1000000 products',
  },
  { name: "a subgroup's vector on a GPU", run: COMPILE, file: () => copy('4096x4096'), says: 'it may hold 65536' },
  { name: 'shared local memory on a GPU', run: COMPILE, file: usingShared, says: 'bytes of shared local memory' },
  {
    name: 'shared local memory on the CPU',
    run: launch('{ grid: 1 }'),
    file: usingShared,
    says: 'shared local memory',
  },
  {
    name: 'the subgroups of a map',
    run: VERIFY,
    file: () => prefetch(mappedTile(64, '[64, 64]')),
    says: '1024 subgroups',
  },
  {
    name: 'the subgroups of a launch',
    run: launch('{ grid: 1, subgroups: 1e9 }'),
    file: () => inKernel(''),
    says: '1024',
  },
  {
    name: 'an axis of the grid',
    run: launch('{ grid: 2 ** 31 }'),
    file: () => inKernel(''),
    says: 'at most 2147483647',
  },
  { name: 'the whole grid', run: launch('{ grid: [2e9, 2e9, 2e9] }'), file: () => inKernel(''), says: 'under 2^63' },
  { name: 'the elements of a tensor', run: `api 'x.zeros([2 ** 30, 2 ** 30])'`, says: 'larger than any memory' },
  { name: 'the memory for a tensor', run: `api 'x.zeros([2 ** 20, 2 ** 20]).ready()'`, says: '4398046511104 bytes' },
  { name: 'the memory for random matrices', run: 'xetile matmul 1000000 1000000 1000000', says: 'could not make' },
  {
    name: 'the memory for a host function',
    run: 'xetile run in',
    file: () => inMain('memref.alloc() : memref<1000000000000xf32>'),
    says: '4000000000000 bytes',
  },
  {
    name: 'the memory for a file',
    run: `api 'x.loadNpy("in")'`,
    file: () => npyOf('(1048576, 262144)'),
    length: 2 ** 41,
    says: '1099511627776 bytes',
  },
  { name: 'what an .npy file promises', run: MULTIPLY, file: () => npyOf('(1000000, 1000000)'), says: 'is truncated' },
  {
    name: 'the axes of an .npy file',
    run: MULTIPLY,
    file: () => npyOf(`(${'1,'.repeat(17)})`),
    says: 'the limit is 16',
  },
  { name: 'an .npy header', run: MULTIPLY, file: () => npy(' '.repeat(2 ** 20 + 1)), says: 'the limit is 1048576' },
  {
    name: 'a .safetensors header',
    run: LOAD,
    file: () => safetensors('{', 2 ** 31),
    length: 2 ** 32,
    says: 'the limit is 100000000',
  },
  { name: 'the values of that header', run: LOAD, file: () => safetensors('['.repeat(2e7)), says: 'limit is 2097152' },
];
