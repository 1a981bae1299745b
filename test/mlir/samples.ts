import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { definitionOf, OP_NAMES } from '../../lib/ir/ops';
import { parseProgram, printProgram } from '../../lib/mlir';

const fixture = (name: string): string => readFileSync(join(__dirname, 'fixtures', `${name}.mlir`), 'utf8');

export const STANDARD = fixture('standard');
export const EXPANDED = fixture('expanded');
export const TILES = fixture('tiles');

/** The elementwise ops that the fixtures leave out, all of which are written `name operands : type`. */
function plainOps(): string[] {
  return OP_NAMES.flatMap((name) => {
    const { isElementwise, operands } = definitionOf(name);
    if (!isElementwise || (STANDARD + TILES).includes(` ${name} `)) return [];
    const specs = Object.values(operands);
    const type = specs[0]?.constraint.elements.includes('f32') ? 'f32' : 'i32';
    return [`${name} ${specs.map((_, n) => `%${type}_${n}`).join(', ')} : ${type}`];
  });
}

const PLAIN_PARAMETERS = ['f32', 'i32'].flatMap((type) => [0, 1, 2].map((n) => `%${type}_${n}: ${type}`));
export const ELEMENTWISE = inFunction(PLAIN_PARAMETERS.join(', '), plainOps().join('\n'));

/** `body` starts on line 2. */
export function inFunction(parameters: string, body: string): string {
  return `func.func @f(${parameters}) {\n${body}\nreturn\n}`;
}

export const reprint = (text: string): string => printProgram(parseProgram(text, 'test.mlir'));
