// Each scalar op on all combinations of edge values, against exact arithmetic on bigints and doubles.
import { main, outputOf, wordsOf } from './programs';

const BITS: Record<string, number> = { i1: 1, i8: 8, i16: 16, i32: 32, i64: 64, index: 64 };
const FORMATS: Record<string, [precision: number, leastExponent: number, greatestExponent: number]> = {
  f16: [11, -14, 15],
  bf16: [8, -126, 127],
  tf32: [11, -126, 127],
  f32: [24, -126, 127],
  f64: [53, -1022, 1023],
};

type Scalar = number | bigint;

const doubleOf = (bits: bigint): number => new Float64Array(BigInt64Array.of(bits).buffer)[0]!;
const bitsOf = (value: number): bigint => new BigInt64Array(Float64Array.of(value).buffer)[0]!;

/** Adding a large power of two makes the double's own rounding do the work. */
function nearest(value: number, type: string): number {
  if (type === 'f64' || value === 0 || !Number.isFinite(value)) return value;
  const [precision, least, greatest] = FORMATS[type]!;
  const exponent = Math.min(Math.max(Number((bitsOf(value) >> 52n) & 0x7ffn) - 1023, least), greatest + 1);
  const shifter = 2 ** (exponent + 53 - precision);
  const magnitude = Math.abs(value) + shifter - shifter;
  return Math.sign(value) * (magnitude >= 2 ** (greatest + 1) ? Infinity : magnitude);
}

/** Every value goes in and out as 64 bits, by way of a memref of its own type. */
async function evaluate(op: string, types: string[], results: string[], rows: Scalar[][]): Promise<Scalar[][]> {
  const table = `memref<${rows.length}x${types.length}xi64>`;
  const data = rows.map((row) => `[${row.map((value) => (typeof value === 'number' ? bitsOf(value) : value)).join()}]`);
  const narrow = (name: string, type: string): string => {
    if (type in BITS)
      return `arith.${{ index: 'index_cast', i64: 'bitcast' }[type] ?? 'trunci'} ${name} : i64 to ${type}`;
    return type === 'f64' ? `arith.bitcast ${name} : i64 to f64` : `arith.truncf ${name}d : f64 to ${type}`;
  };
  const inputs = types.map(
    (type, n) => `%raw${n} = memref.load %table[%row, %c${n}] : ${table}
      %raw${n}d = arith.bitcast %raw${n} : i64 to f64
      %in${n} = ${narrow(`%raw${n}`, type)}
      %cell${n} = memref.alloca() : memref<${type}>
      memref.store %in${n}, %cell${n}[] : memref<${type}>
      %${'abc'[n]} = memref.load %cell${n}[] : memref<${type}>`,
  );
  const outputs = results.map((type, n) => {
    if (type in BITS) return `vector.print %r${n} : ${type}`;
    return `%wide${n} = arith.${type === 'f64' ? 'bitcast' : 'extf'} %r${n} : ${type} to f64
      %bits${n} = arith.bitcast %wide${n} : f64 to i64
      vector.print %bits${n} : i64`;
  });
  const body = `%table = memref.get_global @table : ${table}
    %rows = arith.constant ${rows.length} : index
    scf.for %row = %c0 to %rows step %c1 {
      ${inputs.join('\n')}
      ${results.map((_, n) => `%r${n}`).join()} = ${op}
      ${outputs.join('\n')}
    }`;
  const words = await wordsOf(main(body, `memref.global @table : ${table} = dense<[${data.join()}]>`));
  return rows.map((_, row) =>
    results.map((type, n) => {
      const word = BigInt(words[row * results.length + n]!);
      return type in BITS ? BigInt.asIntN(BITS[type]!, word) : doubleOf(word);
    }),
  );
}

function edgesOf(type: string): Scalar[] {
  const bits = BITS[type];
  if (bits !== undefined) {
    const top = 1n << BigInt(bits - 1);
    const values = [0n, 1n, -1n, 2n, 7n, -7n, BigInt(bits), 65n, top, top - 1n, 0x9e3779b97f4a7c15n];
    return [...new Set(values.map((value) => BigInt.asIntN(bits, value)))];
  }
  const [precision, least, greatest] = FORMATS[type]!;
  const ulp = 2 ** (1 - precision);
  const values = [0, -0, 1, 1 + ulp, ulp / 2, -2.5, 0.5, -0.3, 300.7, 2 ** least, 3 * ulp * 2 ** least];
  return [...values, (2 - ulp) * 2 ** greatest, Infinity, -Infinity, NaN].map((value) => nearest(value, type));
}

/** `reference` gives the exact results, which are then rounded or wrapped. */
async function check<T extends Scalar>(
  op: string,
  types: string[],
  results: string[],
  reference: (...operands: T[]) => Scalar | boolean | (Scalar | boolean)[],
): Promise<void> {
  const rows = types.reduce<Scalar[][]>(
    (heads, type) => heads.flatMap((head) => edgesOf(type).map((x) => [...head, x])),
    [[]],
  );
  const actual = await evaluate(op, types, results, rows);
  const wrong = rows.flatMap((row, n) => {
    const expected = [reference(...(row as T[]))].flat().map((value, position) => {
      const type = results[position]!;
      return type in BITS ? BigInt.asIntN(BITS[type]!, BigInt(value)) : nearest(Number(value), type);
    });
    const isRight = expected.every((value, position) => Object.is(value, actual[n]![position]));
    return isRight ? [] : [`${op} of ${row.join()} is ${actual[n]!.join()}, not ${expected.join()}`];
  });
  expect(wrong.slice(0, 3)).toEqual([]);
}

describe.each(Object.entries(BITS))('%s', (type, bits) => {
  const u = (value: bigint): bigint => BigInt.asUintN(bits, value);
  const width = BigInt(bits);
  const floor = (a: bigint, b: bigint): bigint => (a - (((a % b) + b) % b)) / b;
  const amount = (b: bigint): bigint => (u(b) < width ? u(b) : width);
  const digits = (a: bigint): string => u(a).toString(2).padStart(bits, '0');

  test('arithmetic', async () => {
    const binary: Record<string, (a: bigint, b: bigint) => bigint> = {
      addi: (a, b) => a + b,
      subi: (a, b) => a - b,
      muli: (a, b) => a * b,
      divsi: (a, b) => b && a / b,
      divui: (a, b) => b && u(a) / u(b),
      remsi: (a, b) => b && a % b,
      remui: (a, b) => b && u(a) % u(b),
      floordivsi: (a, b) => b && floor(a, b),
      ceildivsi: (a, b) => b && -floor(-a, b),
      ceildivui: (a, b) => b && -floor(-u(a), u(b)),
      minsi: (a, b) => (a < b ? a : b),
      maxsi: (a, b) => (a > b ? a : b),
      minui: (a, b) => (u(a) < u(b) ? a : b),
      maxui: (a, b) => (u(a) > u(b) ? a : b),
      andi: (a, b) => a & b,
      ori: (a, b) => a | b,
      xori: (a, b) => a ^ b,
      shli: (a, b) => a << amount(b),
      shrsi: (a, b) => a >> amount(b),
      shrui: (a, b) => u(a) >> amount(b),
    };
    const two = [type, type];
    for (const [name, f] of Object.entries(binary)) await check(`arith.${name} %a, %b : ${type}`, two, [type], f);
    await check<bigint>(`arith.mulsi_extended %a, %b : ${type}`, two, two, (a, b) => [a * b, (a * b) >> width]);
    await check<bigint>(`arith.mului_extended %a, %b : ${type}`, two, two, (a, b) => [a * b, (u(a) * u(b)) >> width]);
    await check<bigint>(`arith.addui_extended %a, %b : ${type}, i1`, two, [type, 'i1'], (a, b) => [
      a + b,
      (u(a) + u(b)) >> width,
    ]);
    await check<bigint>(`arith.select %a, %b, %c : ${type}`, ['i1', ...two], [type], (a, b, c) => (a ? b : c));
  });

  test('comparisons', async () => {
    const orders = { lt: [-1], le: [-1, 0], gt: [1], ge: [0, 1] };
    const predicates = [
      ['eq', [0]],
      ['ne', [-1, 1]],
      ...Object.entries(orders).flatMap(([name, signs]) => ['s', 'u'].map((kind) => [kind + name, signs])),
    ] as [string, number[]][];
    for (const [name, signs] of predicates) {
      await check<bigint>(`arith.cmpi ${name}, %a, %b : ${type}`, [type, type], ['i1'], (a, b) =>
        signs.includes(Math.sign(Number(name.startsWith('u') ? u(a) - u(b) : a - b))),
      );
    }
  });

  test('counts of bits', async () => {
    const unary: Record<string, (a: bigint) => Scalar> = {
      absi: (a) => (a < 0 ? -a : a),
      ctlz: (a) => /^0*/.exec(digits(a))![0].length,
      cttz: (a) => /0*$/.exec(digits(a))![0].length,
      ctpop: (a) => digits(a).replaceAll('0', '').length,
    };
    for (const [name, f] of Object.entries(unary)) await check(`math.${name} %a : ${type}`, [type], [type], f);
  });

  test('casts', async () => {
    for (const [other, otherBits] of Object.entries(BITS)) {
      if (other === type) continue;
      const names = [type, other].includes('index')
        ? ['index_cast', 'index_castui']
        : otherBits > bits
          ? ['extsi', 'extui']
          : ['trunci'];
      for (const name of names) {
        await check<bigint>(`arith.${name} %a : ${type} to ${other}`, [type], [other], (a) =>
          name.endsWith('ui') ? u(a) : a,
        );
      }
    }
    if (type === 'index') return;
    const clamp = (a: number, least: bigint, greatest: bigint): bigint =>
      Number.isNaN(a) ? 0n : a <= least ? least : a >= greatest ? greatest : BigInt(Math.trunc(a));
    const top = 1n << (width - 1n);
    for (const float of Object.keys(FORMATS)) {
      await check<bigint>(`arith.sitofp %a : ${type} to ${float}`, [type], [float], (a) => a);
      await check<bigint>(`arith.uitofp %a : ${type} to ${float}`, [type], [float], u);
      await check<number>(`arith.fptosi %a : ${float} to ${type}`, [float], [type], (a) => clamp(a, -top, top - 1n));
      await check<number>(`arith.fptoui %a : ${float} to ${type}`, [float], [type], (a) => clamp(a, 0n, 2n * top - 1n));
    }
  });
});

describe.each(Object.keys(FORMATS))('%s', (type) => {
  const signOf = (a: number): number => (bitsOf(a) < 0n ? -1 : 1);
  const numeric = (pick: typeof Math.min) => (a: number, b: number) => (isNaN(a) ? b : isNaN(b) ? a : pick(a, b));
  const halfAway = (a: number): number => signOf(a) * Math.round(Math.abs(a));

  test('arithmetic', async () => {
    const ops: Record<string, (...operands: number[]) => number | boolean> = {
      'arith.addf': (a, b) => a + b,
      'arith.subf': (a, b) => a - b,
      'arith.mulf': (a, b) => a * b,
      'arith.divf': (a, b) => a / b,
      'arith.remf': (a, b) => a % b,
      'arith.minimumf': Math.min,
      'arith.maximumf': Math.max,
      'arith.minnumf': numeric(Math.min),
      'arith.maxnumf': numeric(Math.max),
      'arith.negf': (a) => -a,
      'math.absf': Math.abs,
      'math.ceil': Math.ceil,
      'math.floor': Math.floor,
      'math.trunc': Math.trunc,
      'math.round': halfAway,
      'math.roundeven': (a) => (Math.abs(a % 1) === 0.5 ? 2 * halfAway(a / 2) : halfAway(a)),
      'math.sqrt': Math.sqrt,
      'math.rsqrt': (a) => 1 / Math.sqrt(a),
      'math.copysign': (a, b) => Math.abs(a) * signOf(b),
      'math.isnan': isNaN,
      'math.isinf': (a) => Math.abs(a) === Infinity,
      'math.isfinite': isFinite,
      'math.isnormal': (a) => isFinite(a) && Math.abs(a) >= 2 ** FORMATS[type]![1],
    };
    for (const [name, f] of Object.entries(ops)) {
      const operands = ['%a', '%b'].slice(0, f.length);
      await check(
        `${name} ${operands.join()} : ${type}`,
        operands.map(() => type),
        [name.includes('.is') ? 'i1' : type],
        f,
      );
    }
    await check<number>(`math.clampf %a to [%b, %c] : ${type}`, [type, type, type], [type], (a, b, c) =>
      Math.max(Math.min(a, c), b),
    );
  });

  test('comparisons', async () => {
    const holds = { eq: '=', gt: '>', ge: '>=', lt: '<', le: '<=', ne: '<>' };
    const predicates = Object.entries(holds).flatMap(([name, signs]) => [
      [`o${name}`, signs],
      [`u${name}`, `${signs}?`],
    ]);
    for (const [name, signs] of [...predicates, ['false', ''], ['true', '<=>?'], ['ord', '<=>'], ['uno', '?']]) {
      await check<number>(`arith.cmpf ${name}, %a, %b : ${type}`, [type, type], ['i1'], (a, b) =>
        signs!.includes(a < b ? '<' : a > b ? '>' : a === b ? '=' : '?'),
      );
    }
  });

  test('fma rounds once', async () => {
    // The product lies half way between two numbers, and an addend far below its last place breaks the tie.
    const [precision, least] = FORMATS[type]!;
    const [ulp, tiny] = [2 ** (1 - precision), 2 ** (least - precision + 1)];
    const rows = [tiny, 0, -tiny].map((addend) => [1 + ulp, 1.5, addend]);
    const sums = await evaluate(`math.fma %a, %b, %c : ${type}`, [type, type, type], [type], rows);
    expect(sums.flat()).toEqual([1.5 + 2 * ulp, 1.5 + 2 * ulp, 1.5 + ulp]);
  });
});

test.each([
  ['arith.truncf %a : f64 to f16', 'f64', 'f16', 1 + 2 ** -11 + 2 ** -40, 1 + 2 ** -10],
  ['arith.truncf %a : f64 to bf16', 'f64', 'bf16', -1 - 3 * 2 ** -8 + 2 ** -40, -1 - 2 ** -7],
  ['arith.truncf %a : f32 to f16', 'f32', 'f16', 65519, 65504],
  ['arith.truncf %a : f32 to f16', 'f32', 'f16', -65520, -Infinity],
  ['arith.sitofp %a : i64 to bf16', 'i64', 'bf16', -(2n ** 62n) - 2n ** 54n - 1n, -(2 ** 62) - 2 ** 55],
  ['arith.uitofp %a : i32 to bf16', 'i32', 'bf16', 2n ** 30n + 2n ** 22n + 1n, 2 ** 30 + 2 ** 23],
  ['arith.bitcast %a : f16 to i16', 'f16', 'i16', -(2 ** -24), -0x7fffn],
  ['arith.bitcast %a : f32 to i32', 'f32', 'i32', -2, -0x40000000n],
  ['arith.bitcast %a : i16 to bf16', 'i16', 'bf16', -0x4040n, -1.5],
])('%s of %s', async (op, from, to, operand, result) => {
  expect(await evaluate(op, [from], [to], [[operand]])).toEqual([[result]]);
});

test.each(['f16', 'bf16'])('every pattern of bits survives being an %s in memory', async (type) => {
  const body = `%count = arith.constant 65536 : index
    %cell = memref.alloca() : memref<${type}>
    scf.for %n = %c0 to %count step %c1 {
      %bits = arith.index_cast %n : index to i16
      %half = arith.bitcast %bits : i16 to ${type}
      memref.store %half, %cell[] : memref<${type}>
      %loaded = memref.load %cell[] : memref<${type}>
      %back = arith.bitcast %loaded : ${type} to i16
      %differs = arith.cmpi ne, %bits, %back : i16
      scf.if %differs {
        vector.print %bits : i16
      }
    }
    vector.print str "done"`;
  expect(await outputOf(main(body))).toBe('done');
});

test('powers', async () => {
  const integers = [
    [3n, 4n],
    [-3n, 5n],
    [3n, 100n],
    [0n, 0n],
    [2n, -1n],
    [-1n, -3n],
    [0n, -2n],
  ];
  expect((await evaluate('math.ipowi %a, %b : i32', ['i32', 'i32'], ['i32'], integers)).flat()).toEqual([
    81n,
    -243n,
    BigInt.asIntN(32, 3n ** 100n),
    1n,
    0n,
    -1n,
    0n,
  ]);
  const mixed = [
    [-2, -3n],
    [-1, 2n ** 60n + 1n],
    [NaN, 0n],
  ];
  expect((await evaluate('math.fpowi %a, %b : f32, i64', ['f32', 'i64'], ['f32'], mixed)).flat()).toEqual([
    -0.125, -1, 1,
  ]);
  const floats = [
    [4, 1.5],
    [1, NaN],
    [-1, Infinity],
  ];
  expect((await evaluate('math.powf %a, %b : f32', ['f32', 'f32'], ['f32'], floats)).flat()).toEqual([8, 1, 1]);
});

// From Python's math module.
test.each(
  Object.entries({
    cbrt: [0.8549879733383484, 0.625],
    exp: [1.8682459574322223, 0.625],
    exp2: [1.5422108254079407, 0.625],
    expm1: [0.8682459574322224, 0.625],
    log: [-0.4700036292457356, 0.625],
    log2: [-0.6780719051126377, 0.625],
    log10: [-0.2041199826559248, 0.625],
    log1p: [0.48550781578170077, 0.625],
    sin: [0.5850972729404622, 0.625],
    cos: [0.8109631195052179, 0.625],
    tan: [0.7214844409909045, 0.625],
    asin: [0.6751315329370317, 0.625],
    acos: [0.895664793857865, 0.625],
    atan: [0.5585993153435624, 0.625],
    sinh: [0.666492264456616, 0.625],
    cosh: [1.2017536929756063, 0.625],
    tanh: [0.5545997223493823, 0.625],
    asinh: [0.590143685781959, 0.625],
    acosh: [1.566799236972411, 2.5],
    atanh: [0.7331685343967136, 0.625],
    erf: [0.623240882188418, 0.625],
    erfc: [0.0004069520174449589, 2.5],
    atan2: [2.677945044588987, 1, -2],
  }),
)('math.%s', async (name, [expected, ...operands]) => {
  for (const [type, roundoff] of [
    ['f64', 2 ** -51],
    ['f32', 2 ** -24],
    ['f16', 2 ** -11],
  ] as const) {
    const op = `math.${name} ${['%a', '%b'].slice(0, operands.length).join()} : ${type}`;
    const [result] = (
      await evaluate(
        op,
        operands.map(() => type),
        [type],
        [operands],
      )
    ).flat();
    expect(Math.abs(Number(result) / expected! - 1)).toBeLessThanOrEqual(roundoff);
  }
});
