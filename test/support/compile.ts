// The TypeScript compiler, on files that import the package as its users do. It uses dist/.
import { resolve } from 'node:path';
import ts from 'typescript';
import { ROOT } from './tree';

/** Each error in the files, as `file:line: message`. */
export function typeErrors(files: readonly string[]): string[] {
  const { config } = ts.readConfigFile(resolve(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
  // With an outDir the compiler would follow the package's own name to its sources, and not to its declarations.
  const program = ts.createProgram(files, {
    ...options,
    outDir: undefined,
    rootDir: ROOT,
    declaration: false,
    noEmit: true,
  });
  const diagnostics = files.flatMap((file) => {
    const source = program.getSourceFile(file)!;
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
  });
  return diagnostics.map(({ file, start, messageText }) => {
    const line = file!.getLineAndCharacterOfPosition(start!).line + 1;
    return `${file!.fileName}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
}

export const toJavaScript = (source: string): string =>
  ts.transpileModule(source, { compilerOptions: { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2023 } })
    .outputText;
