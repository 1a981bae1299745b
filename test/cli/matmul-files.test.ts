import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { safetensors } from '../files/formats';
import { type Outcome, shell, useScratchFolder } from '../support/cli';
import { describeWithNumpy, numpy } from '../support/numpy';

describeWithNumpy('xetile matmul A.npy B.npy', () => {
  const scratch = useScratchFolder();
  const run = (line: string): Outcome => shell(line, { cwd: scratch() });
  const multiply = (options = ''): Outcome => run(`xetile matmul A.npy B.npy -o C.npy ${options}`);

  /** Each operand is a Python expression, which may use `ints(shape, dtype)`. */
  function save(a: string, b: string): void {
    const ints = "ints = lambda shape, dtype='int64': rng.integers(0, 100, shape).astype(dtype)";
    numpy(scratch(), `${ints}\nnp.save('A.npy', ${a})\nnp.save('B.npy', ${b})`);
  }

  /** Has NumPy load the product and compare it with its own. */
  function expectProduct(dtype: string, tolerance = 0): void {
    const comparison = `
a, b, c = (np.load(name + '.npy') for name in 'ABC')
expected = a.astype('float64') @ b.astype('float64')
np.testing.assert_allclose(c, expected, rtol=${tolerance})
print(c.dtype, c.shape == expected.shape)`;
    expect(numpy(scratch(), comparison)).toBe(`${dtype} True\n`);
  }

  test("converts NumPy's default floats, and says so", () => {
    save('rng.random((37, 53))', 'rng.random((53, 29))');
    expect(multiply()).toEqual({
      status: 0,
      stdout: expect.stringContaining('C.npy, float32 [37, 29]'),
      stderr:
        'note: A.npy is converted from float64 to f32, which rounds 1961 of its 1961 values.\n' +
        'note: B.npy is converted from float64 to f32, which rounds 1537 of its 1537 values.\n',
    });
    expectProduct('float32', 1e-5);
  });

  test.each([
    ['float32', 'float32', 'f32', 0],
    ['float16', 'float16', 'f16', 0],
    ['int8', 'int8', 'i8', 0],
    ['uint8', 'uint8', 'u8', 0],
    ['int64', 'int64', 'i8', 2],
    ['bool', 'uint16', 'i8', 2],
    ['uint64', 'uint8', 'u8', 1],
    ['float16', 'float64', 'f16', 1],
    ['int64', 'float32', 'f32', 1],
    ['int8', 'float64', 'f32', 2],
    ['>f4', '>i4', 'f32', 1],
  ])('multiplies %s by %s in %s', (left, right, dtype, conversions) => {
    save(`ints((5, 7), '${left}')`, `ints((7, 3), '${right}')`);
    const { stdout, stderr } = multiply('--json');
    expect(JSON.parse(stdout)).toMatchObject({ dtype, output: { shape: [5, 3] } });
    expect(stderr).toMatch(new RegExp(`^(note: [AB].npy is converted from \\w+ to ${dtype}\\.\\n){${conversions}}$`));
    expectProduct(dtype.startsWith('f') ? 'float32' : 'int32');
  });

  test.each([
    ['Fortran order', 'ints((7, 5)).T', 'ints((3, 7)).T', ''],
    ['broadcast batches', 'np.asfortranarray(ints((2, 1, 5, 7)))', 'ints((3, 7, 4))', ''],
    ['batches on a simulator', 'np.asfortranarray(ints((2, 5, 7)))', 'ints((7, 4))', '--device sim:bmg'],
    ['no rows', 'ints((0, 7))', 'ints((7, 4))', ''],
    ['no depth', 'ints((5, 0))', 'ints((0, 4))', ''],
    ['whole floats as integers', "ints((5, 7), 'float32')", "ints((7, 4), 'int8')", '--dtype i8'],
  ])('takes %s', (_, a, b, options) => {
    save(a, b);
    expect(multiply(options).status).toBe(0);
    expectProduct('int32');
  });

  test.each([
    ['[[128]]', '[[1]]', /^note: Multiplying in f32, because A.npy holds 128, which does not fit i8/],
    ['np.uint8([[1]])', '[[-1]]', /B.npy holds -1, which does not fit u8/],
    ['np.float16([[1]])', '[[1e5]]', /B.npy holds 100000, which does not fit f16/],
    ['np.full((1, 2**17), -128)', 'np.full((2**17, 1), -128)', /could reach 2147483648.*Sums may not be exact/s],
    ['[[2**24 + 1, 2**24, 2**60 + 1]]', '[[1], [1], [1]]', /rounds 2 of its 3 values\..*Sums may not be exact/s],
    ['[[1e-50, 0.1, 0.5, 0]]', 'np.ones((4, 1))', /rounds 2 of its 4 values, 1 to zero/],
    ['[[np.inf], [np.nan], [1]]', '[[1.0]]', /^(note: .* to f32\.\n){2}$/],
    ['[[np.inf], [3e38]]', '[[1.0]]', /sums may have overflowed/],
  ])('multiplies %s by %s in f32, with a note', (a, b, note) => {
    save(a, b);
    expect(multiply()).toMatchObject({ status: 0, stderr: expect.stringMatching(note) });
    expectProduct('float32', 1e-6);
  });

  test('rounds to the type that is asked for', () => {
    save('np.float32([[257, 258]])', 'np.float16([[1], [1]])');
    expect(multiply('--dtype bf16').stderr).toContain('from float32 to bf16, which rounds 1 of its 2 values.');
    expect(numpy(scratch(), "print(np.load('C.npy'))")).toBe('[[514.]]\n');
  });

  test.each([
    ['np.float32([[1]])', 'np.float16([[1]])', '', /A.npy is float32 and B.npy is float16.*--dtype/],
    ['np.int8([[1]])', 'np.uint8([[1]])', '', /A.npy is int8 and B.npy is uint8/],
    ['ints((2, 3))', 'ints((4, 5))', '', /A.npy as a and B.npy as b.*\[2, 3] by \[4, 5]/],
    ['ints(3)', 'ints((3, 3))', '', /2 axes or more/],
    ['[[1j]]', '[[1]]', '', /A.npy holds complex numbers/],
    ['[[1]]', '[[1e39]]', '', /B.npy holds 1e\+39, which does not fit f32/],
    ['np.float32([[1e30]])', 'np.float32([[1e30]])', '', /overflows f32/],
    ['[[70000.0]]', '[[1]]', '--dtype f16', /A.npy holds 70000, which does not fit f16/],
    ['[[1]]', '[[-129]]', '--dtype i8', /B.npy holds -129, which does not fit i8/],
    ['[[0.5]]', '[[1]]', '--dtype i8', /A.npy holds 0.5, which is not an integer/],
    ['[[np.nan]]', '[[1]]', '--dtype u8', /A.npy holds NaN/],
    ['np.full((1, 40000), 255)', 'np.full((40000, 1), 255)', '--dtype u8', /does not fit i32/],
  ])('refuses %s by %s %s in one line, and keeps the old output', (a, b, options, cause) => {
    save(a, b);
    writeFileSync(scratch('C.npy'), 'old');
    const outcome = multiply(options);
    expect(outcome).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(/^error: .*\n$/) });
    expect(outcome.stderr).toMatch(cause);
    expect(readFileSync(scratch('C.npy'), 'utf8')).toBe('old');
    expect(readdirSync(scratch())).toEqual(['A.npy', 'B.npy', 'C.npy']);
  });

  describe('with a .safetensors file', () => {
    // The bfloat16 bits of 1, 2, 3 and 4.
    const weights = new Uint8Array(Uint16Array.of(0x3f80, 0x4000, 0x4040, 0x4080).buffer);
    const entry = { dtype: 'BF16', shape: [2, 2], data_offsets: [0, 8] };
    const scale = { dtype: 'F8_E4M3', shape: [], data_offsets: [8, 9] };

    beforeEach(() => {
      writeFileSync(scratch('a:b.safetensors'), safetensors({ 'dense/kernel:0': entry, scale }, [...weights, 0]));
      writeFileSync(scratch('one.safetensors'), safetensors({ only: entry }, weights));
    });

    test.each([
      ['a:b.safetensors:dense/kernel:0 one.safetensors', '[[7.0, 10.0], [15.0, 22.0]]'],
      ['one.safetensors <(cat one.safetensors):only --transpose-b', '[[5.0, 11.0], [11.0, 25.0]]'],
    ])('multiplies %s in bf16', (operands, product) => {
      const { stdout, stderr } = run(`xetile matmul ${operands} -o C.npy --json`);
      expect([stderr, JSON.parse(stdout).dtype]).toEqual(['', 'bf16']);
      expect(numpy(scratch(), "print(np.load('C.npy').tolist())")).toBe(`${product}\n`);
    });

    test.each([
      ['a:b.safetensors -o C.npy', 1, "as a:b.safetensors:NAME. It has 'dense/kernel:0', 'scale'."],
      ['a:b.safetensors:scale -o C.npy', 1, "a:b.safetensors:scale holds 'F8_E4M3'"],
      ['absent.safetensors:w -o C.npy', 1, 'Cannot read absent.safetensors: no such file'],
      ['one.safetensors -o one.safetensors', 2, 'written as an .npy file'],
    ])('refuses %s', (rest, status, cause) => {
      expect(run(`xetile matmul one.safetensors ${rest}`)).toMatchObject({
        status,
        stderr: expect.stringContaining(cause),
      });
    });
  });

  test('works in a pipeline', () => {
    save("ints((600, 9), 'float32')", "ints((9, 600), 'float32')");
    const command = 'cat A.npy | xetile matmul /dev/stdin <(cat B.npy) -o /dev/stdout';
    expect(run(`${command} | cat > C.npy`)).toEqual({ status: 0, stdout: '', stderr: '' });
    expectProduct('float32');
    expect(run(`${command} | head -c 6 | tail -c 5`)).toEqual({ status: 0, stdout: 'NUMPY', stderr: '' });
    expect(run(`${command} > /dev/full`)).toMatchObject({ status: 1, stderr: expect.stringMatching(/^error: .*\n$/) });
  });
});
