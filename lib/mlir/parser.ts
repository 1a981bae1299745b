// Reads a file: its aliases, its modules, and what they declare.
import type { ExternalFunc, Func, Global, GpuModule, Program } from '../ir/nodes';
import { MAX_NESTING } from '../ir/verify';
import { verifyProgram } from '../ir/verify-program';
import { checkAttribute } from './attributes';
import { Declaration, readFunction, readGlobal, readString } from './declarations';
import { checkOpCount } from './op-count';
import { Reader } from './reader';
import { excerpt } from './scanner';
import { readType } from './types';

type Header = Pick<Program, 'name' | 'location' | 'foreignAttributes'>;

const BYTECODE = 'ML\xefR';

class ProgramParser {
  private readonly globals: Global[] = [];
  private readonly externals: ExternalFunc[] = [];
  private readonly functions: Func[] = [];
  private readonly gpuModules: GpuModule[] = [];
  /** Modules only group things, so all of a file's are read as one. It takes its name from the first outer one. */
  private header: Header | undefined;

  constructor(private readonly text: Reader) {}

  readFile(): Program {
    const { text, globals, externals, functions, gpuModules } = this;
    while (!text.isAtEnd) {
      if (text.sees('#') || text.sees('!')) this.readAlias();
      else this.readMember(0);
    }
    return {
      ...(this.header ?? { name: '', location: text.locationOf(0) }),
      globals,
      externals,
      functions,
      gpuModules,
    };
  }

  private readAlias(): void {
    this.text.defineAlias((isType) => {
      if (isType) return readType(this.text);
      checkAttribute(this.text);
      return undefined;
    });
  }

  private readKeyword(keywords: readonly string[], what: string): Declaration {
    const { text } = this;
    const start = text.position;
    const isGeneric = text.sees('"');
    const keyword = isGeneric ? text.string() : text.word(what);
    if (!keywords.includes(keyword)) throw text.error(`Expected ${what}, but found '${excerpt(keyword)}'`, start);
    return new Declaration(text, keyword, isGeneric, start);
  }

  private readMember(depth: number): void {
    const declaration = this.readKeyword(
      ['func.func', 'gpu.module', 'memref.global', 'module', 'builtin.module'],
      'func.func, gpu.module, memref.global or module',
    );
    if (declaration.keyword === 'func.func') {
      const func = readFunction(declaration);
      if ('body' in func) this.functions.push(func);
      else this.externals.push(func);
    } else if (declaration.keyword === 'memref.global') {
      this.globals.push(readGlobal(declaration));
    } else if (declaration.keyword === 'gpu.module') {
      this.gpuModules.push(this.readGpuModule(declaration));
    } else {
      if (depth === MAX_NESTING) throw declaration.error(`modules may nest at most ${MAX_NESTING} deep`);
      const header = this.readModule(declaration, () => {
        this.readMember(depth + 1);
      });
      if (depth === 0) this.header ??= header;
    }
    this.text.skipLocation();
  }

  private readGpuModule(declaration: Declaration): GpuModule {
    const kernels: Func[] = [];
    const header = this.readModule(declaration, () => {
      const member = this.readKeyword(['gpu.func', 'gpu.module_end'], "gpu.func or '}'");
      if (member.keyword === 'gpu.func') {
        const kernel = readFunction(member);
        if (!('body' in kernel)) throw member.error('it needs a body');
        kernels.push(kernel);
      } else if (member.isGeneric) member.readGeneric();
      this.text.skipLocation();
    });
    if (header.name === '') throw declaration.error('it needs a name');
    return { ...header, kernels };
  }

  private readModule(declaration: Declaration, readMember: () => void): Header {
    const { text } = this;
    const readBody = (): void => {
      text.expect('{');
      if (text.match(/\^\w+/y)) text.expect(':');
      while (!text.accept('}')) {
        if (text.isAtEnd) text.refuse(`'}' to close the ${declaration.keyword}`);
        readMember();
      }
    };
    if (declaration.isGeneric) {
      declaration.readGeneric(readBody);
      return declaration.common(declaration.dictionary.take('sym_name', readString) ?? '');
    }
    const name = text.sees('@') ? text.symbol() : '';
    if (text.accept('<')) {
      declaration.kept.set('offloadingHandler', text.textOf(text.skipAttribute()));
      text.expect('>');
    }
    if (text.sees('[')) declaration.kept.set('targets', text.textOf(text.skipAttribute()));
    declaration.readAttributesClause();
    readBody();
    return declaration.common(name);
  }
}

/** Throws INVALID_PROGRAM at the first fault. `firstLine` is for text that was cut from a longer file. */
export function parseProgram(text: string, filename: string, firstLine = 1): Program {
  const reader = new Reader(text, filename, firstLine);
  if (text.startsWith(BYTECODE)) throw reader.error('This is MLIR bytecode. Print it as text with mlir-opt');
  checkOpCount(reader);
  const program = new ProgramParser(reader).readFile();
  verifyProgram(program);
  return program;
}
