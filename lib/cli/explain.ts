import { statSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { accessing } from '../files/errors';
import { isStandardOutput, writeOutput } from '../files/output';
import { readTextFile } from '../files/text';
import { explain } from '../inspect/explain';
import { renderPage } from '../inspect/explain/page';
import { formatFacts } from '../inspect/explain/terminal-text';
import { at } from '../ir/error';
import type { Func } from '../ir/nodes';
import type { Shape } from '../ir/types';
import { parse } from '../runtime/module';
import { TARGET_NAMES, type TargetName } from '../target/targets';
import { DEFAULT_TARGET, launchedSubgroups } from './compile';
import {
  argumentOption,
  axesOption,
  chooseKernels,
  type GivenArguments,
  kernelOption,
  parseNumber,
  parseShape,
} from './inspect/argument-option';
import { print, printJson } from './inspect/output';
import { jsonOption } from './options';
import { reportProgress } from './progress';
import { cleaningUpOnSignal } from './signals';
import { examples } from './terminal';

interface Options {
  readonly target: TargetName;
  readonly kernel?: string;
  readonly subgroups?: Shape;
  readonly arg?: GivenArguments;
  readonly html?: string;
  readonly json?: boolean;
}

function likeOf({ parameterNames, body }: Func, given: GivenArguments | undefined): Record<string, Shape | number> {
  return Object.fromEntries(
    parameterNames.flatMap((name, position) => {
      const text = given?.get(name);
      if (text === undefined) return [];
      const isTensor = at(body.arguments, position).type.kind === 'memref';
      return [[name, isTensor ? parseShape(name, text) : Number(parseNumber(name, text))]];
    }),
  );
}

function isSameFile(one: string, other: string): boolean {
  const [first, second] = [one, other].map((path) => statSync(path, { throwIfNoEntry: false }));
  return first?.isFile() === true && first.dev === second?.dev && first.ino === second.ino;
}

async function explainFile(path: string, options: Options, command: Command): Promise<void> {
  const file = await readTextFile(path);
  const html = options.html === '-' ? '/dev/stdout' : options.html;
  const isPiped =
    html !== undefined &&
    (await accessing('write', html, () => {
      if (isSameFile(path, html)) command.error('error: --html would overwrite the program, so name another file');
      return Promise.resolve(isStandardOutput(html));
    }));
  if (isPiped && options.json) command.error('error: the page and --json cannot both go to standard output');

  const module = parse(file.text, { filename: file.filename });
  const chosen = [...chooseKernels(module, options)];
  const kernels = [];
  for (const [name, kernel] of chosen) {
    const { func } = kernel;
    const launch = {
      subgroups: options.subgroups ?? launchedSubgroups(module.program, func),
      like: likeOf(func, options.arg),
    };
    reportProgress(`compiling @${name}`, kernels.length / chosen.length);
    const explanation = explain(kernel, options.target, launch);
    kernels.push({ func, facts: { ...explanation, kernel: name } });
  }

  if (html !== undefined) {
    const page = Buffer.from(renderPage(kernels, file.text));
    await cleaningUpOnSignal(() => writeOutput(html, [page]));
  }
  if (options.json) printJson({ kernels: kernels.map(({ facts }) => facts) });
  else if (!isPiped) print(kernels.map(({ facts }) => formatFacts(facts)).join('\n\n'));
}

export function addExplainCommand(program: Command): void {
  program
    .command('explain')
    .summary('show which hardware path each op takes, and why')
    .description(
      'For each kernel of an MLIR file, show the hardware path that each op takes on a GPU family, why a slow one is ' +
        'taken and what to change, and the registers and shared local memory against their limits.',
    )
    .argument('<file>', 'an MLIR file, or - for standard input')
    .addOption(new Option('--target <name>', 'the GPU family').choices(TARGET_NAMES).default(DEFAULT_TARGET))
    .addOption(kernelOption())
    .addOption(axesOption('--subgroups <XxYxZ>', "a workgroup's subgroups (default: from the file)"))
    .addOption(argumentOption("a typical argument: a tensor's shape or an index; may be repeated"))
    .option('--html <file>', 'also write a page with the source, the passes and pictures of the tiles')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('xetile explain gemm.mlir --target bmg', 'xetile explain gemm.mlir --arg a=512x100 --html gemm.html'),
    )
    .action(explainFile);
}
