// Holds the names that we declare ourselves against the official headers. Each test reads our file, turns what it
// finds into assertions, and has the C++ compiler check them.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith, locate } from '../support/xe-tools';

const NATIVE = join(__dirname, '../../native');

const PRELUDE = `
  #include <level_zero/ze_api.h>
  #include <level_zero/ze_ddi.h>
  #include <level_zero/ze_intel_gpu.h>
  #include <spirv/unified1/spirv.h>
  #include <string_view>
  #include <type_traits>
  #include "levelzero/functions.h"
  #include "levelzero/intel_extensions.h"
  #include "spirv/spec.h"
  namespace ze = xetile::ze;
  namespace spv = xetile::spv;

  template <class T> constexpr size_t pointeeSize() {
    using Pointee = std::remove_pointer_t<T>;
    if constexpr (std::is_pointer_v<T> && requires { sizeof(Pointee); }) return sizeof(Pointee); else return 0;
  }
  template <class A, class B> constexpr bool passedAlike =
      sizeof(A) == sizeof(B) && std::is_pointer_v<A> == std::is_pointer_v<B> && pointeeSize<A>() == pointeeSize<B>();
  template <class R, class... A, class S, class... B> constexpr bool calledAlike(R (*)(A...), S (*)(B...)) {
    return passedAlike<R, S> && (passedAlike<A, B> && ...);
  }`;

/** @returns The compiler's complaints. */
function compile(conditions: string[]): string {
  const input = [PRELUDE, ...conditions.map((condition) => `static_assert(${condition}, "${condition}");`)].join('\n');
  const args = ['-std=c++20', '-fsyntax-only', '-w', '-I', NATIVE, '-I', locate('headers'), '-x', 'c++', '-'];
  const { status, stderr, error } = spawnSync(process.env.CXX ?? 'c++', args, { input, encoding: 'utf8' });
  if (error) throw error;
  return status === 0 ? '' : `status ${status}: ${stderr}`;
}

function expectAllToHold(conditions: string[]): void {
  expect(conditions).not.toEqual([]);
  expect(compile(conditions)).toBe('');
}

const read = (path: string): string => readFileSync(join(NATIVE, path), 'utf8').replace(/\/\/.*/g, '');

function captures(text: string, pattern: RegExp): [string, string][] {
  return [...text.matchAll(pattern)].map(([, first = '', second = '']) => [first, second]);
}

/** Whatever stands between two commas is taken for an enumerator, so that none can be passed over. */
function enumerators(text: string): { type: string; name: string }[] {
  return captures(text, /\benum (?:class )?(\w+)[^{]*\{([^}]*)\}/g).flatMap(([type, body]) =>
    body
      .split(',')
      .map((entry) => ({ type, name: entry.replace(/=.*/s, '').trim() }))
      .filter(({ name }) => name !== ''),
  );
}

const snakeCase = (name: string): string => name.replace(/(?<=.)[A-Z]/g, '_$&').toLowerCase();
const zeConstant = (name: string): string =>
  `ZE_${snakeCase(name)
    .toUpperCase()
    .replace(/(?<=PROPERTIES)12$/, '_1_2')}`;
const equal = (ours: string, official: string): string => `uint32_t(${ours}) == uint32_t(${official})`;

function sameLayout(ours: string, official: string, fields: string[]): string[] {
  return [
    `sizeof(${ours}) == sizeof(${official})`,
    ...fields.flatMap((field) => [
      `offsetof(${ours}, ${field}) == offsetof(${official}, ${field})`,
      `sizeof(${ours}::${field}) == sizeof(${official}::${field})`,
    ]),
  ];
}

describeWith(['headers'])('our declarations agree with the official headers', () => {
  const levelZero = read('levelzero/declarations.h');

  test('a wrong value would be noticed', () => {
    expect(compile([equal('spv::Op::Load', 'SpvOpStore')])).toContain(
      'uint32_t(spv::Op::Load) == uint32_t(SpvOpStore)',
    );
  });

  test('SPIR-V enumerators', () => {
    const grammar = (name: string) => JSON.parse(readFileSync(join(locate('headers'), 'spirv/unified1', name), 'utf8'));
    const instructions: { opname: string; opcode: number }[] = grammar(
      'extinst.opencl.std.100.grammar.json',
    ).instructions;
    const enums: { Name: string; Type: string }[] = grammar('spirv.json').spv.enum;

    function official(type: string, name: string): string {
      if (type === 'OpenClStd') return String(instructions.find(({ opname }) => opname === name)?.opcode);
      if (!enums.some(({ Name, Type }) => Name === type && Type === 'Bit')) return `Spv${type}${name}`;
      return name === 'None' ? `Spv${type}MaskNone` : `Spv${type}${name}Mask`;
    }
    expectAllToHold([
      equal('spv::kMagic', 'SpvMagicNumber'),
      ...enumerators(read('spirv/spec.h')).map(({ type, name }) =>
        equal(`spv::${type}::${name}`, official(type, name)),
      ),
    ]);
  });

  test('Level Zero enumerators', () => {
    expectAllToHold(
      enumerators(levelZero).map(({ type, name }) => equal(`ze::${type}::${name}`, zeConstant(type + name))),
    );
  });

  test('Level Zero extension names', () => {
    expectAllToHold(
      captures(levelZero, /const char\* k(\w+) =/g).map(
        ([name]) => `std::string_view(ze::k${name}) == ${zeConstant(name)}`,
      ),
    );
  });

  test("the slots that the stand-in driver fills in the loader's tables", () => {
    const folder = '../test/native/levelzero/driver';
    const sources = readdirSync(join(NATIVE, folder)).map((file) => read(join(folder, file)));
    const tables = captures(sources.join(''), /^XETILE_TABLE\(zeGet(\w+)\) \{$(.*?)^\}/gms);
    expectAllToHold(
      tables.flatMap(([table, body]) =>
        captures(body, /XETILE_SLOT\((\d+), (\w+)/g).map(
          ([slot, name]) =>
            `offsetof(ze_${snakeCase(table)}_dditable_t, pfn${name.replace(table, '')}) == ${slot} * sizeof(void*)`,
        ),
      ),
    );
  });

  test('Level Zero result names', () => {
    expectAllToHold(
      captures(read('levelzero/result.cpp'), /\{(\w+), "(\w+)"\}/g).map(([value, name]) => equal(value, name)),
    );
  });

  test('Level Zero structures', () => {
    const conditions = captures(levelZero, /^struct (\w+) \{(.*?)^\};/gms).flatMap(([name, body]) => {
      const fields = captures(body, /^ *(?:const )?\S+ (\w+)/gm).map(([field]) => field);
      const tag = fields.includes('stype') ? [equal(`ze::${name}{}.stype`, zeConstant(`StructureType${name}`))] : [];
      return [...sameLayout(`ze::${name}`, `ze_${snakeCase(name)}_t`, fields), ...tag];
    });
    expectAllToHold(conditions);
  });

  test('Level Zero functions', () => {
    expectAllToHold(
      captures(read('levelzero/functions.h'), /using (\w+) =\s+Result\(/g).map(
        ([name]) => `calledAlike((ze::${name}*)nullptr, &ze${name})`,
      ),
    );
  });

  test("Intel's extensions", () => {
    const [blocks, dotProduct] = ['ze::intel::BlockArrayProperties', 'ze::intel::DotProductProperties'];
    const fields = ['stype', 'pNext', 'flags'];
    expectAllToHold([
      ...sameLayout(blocks, 'ze_intel_device_block_array_exp_properties_t', fields),
      equal(`${blocks}{}.stype`, 'ZE_INTEL_DEVICE_BLOCK_ARRAY_EXP_PROPERTIES'),
      equal(`${blocks}::kLoad`, 'ZE_INTEL_DEVICE_EXP_FLAG_2D_BLOCK_LOAD'),
      equal(`${blocks}::kStore`, 'ZE_INTEL_DEVICE_EXP_FLAG_2D_BLOCK_STORE'),
      ...sameLayout(dotProduct, 'ze_intel_device_module_dp_exp_properties_t', fields),
      equal(`${dotProduct}{}.stype`, 'ZE_STRUCTURE_INTEL_DEVICE_MODULE_DP_EXP_PROPERTIES'),
      equal(`${dotProduct}::kDpas`, 'ZE_INTEL_DEVICE_MODULE_EXP_FLAG_DPAS'),
    ]);
  });
});
