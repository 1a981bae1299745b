// Writes the GEMM as SPIR-V, for examples/sycl/gemm.cpp. docs/sycl.md explains both.
import { writeFileSync } from 'node:fs';
import type { TargetName } from 'xetile';
import { gemm } from './gemm.mjs';

const [target = 'bmg', path = 'gemm.spv'] = process.argv.slice(2);
const compiled = gemm.compile(target as TargetName, { like: { a: [150, 72], b: [72, 264], c: [150, 264] } });
writeFileSync(path, compiled.spirv);

const { entryPoint, groupSize, buildFlags } = compiled;
console.log(entryPoint, groupSize, buildFlags);
console.log(compiled.arguments.map(({ parameter, kind }) => `${parameter}:${kind}`).join(' '));
