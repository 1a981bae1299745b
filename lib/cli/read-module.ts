import { readTextFile } from '../files/text';
import { type Module, parse } from '../runtime/module';

/** Parses and verifies an MLIR file, or standard input for `-`. */
export async function readModule(path: string): Promise<Module> {
  const { text, filename } = await readTextFile(path);
  return parse(text, { filename });
}
