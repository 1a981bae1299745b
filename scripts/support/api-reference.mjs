// Renders docs/api.md from the TSDoc comments of the declarations in dist/, as TypeScript's checker reads them.
import { join } from 'node:path';
import ts from 'typescript';
import { root } from './run.mjs';

const INTRODUCTION = `<!-- Written by \`npm run generate\` from the TSDoc comments in lib/. Do not edit. -->

# API reference

All that \`'xetile'\` exports, and the types that those take and give. Type parameters are left out here; your editor has them.

Calls on tensors enqueue their work and return at once. Each [device](devices.md) runs it in that order, off the event loop.`;

/** Its signatures are arithmetic on shapes, so its methods show the names of their arguments and options instead. */
const BUILDER = 'KernelBuilder';
/** Too common to link at every mention. */
const EVERYDAY = ['Tensor', 'DType', 'ElementType'];

const entry = join(root, 'dist/index.d.ts');
const program = ts.createProgram([entry], { strict: true, lib: ['lib.esnext.d.ts'], types: [] });
const checker = program.getTypeChecker();

/** @type {(symbol: ts.Symbol) => ts.Symbol} */
const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
/** @type {(node: ts.Node | undefined) => boolean} */
const isOurs = (node) => node?.getSourceFile().fileName.startsWith(join(root, 'dist')) ?? false;

const entrySymbol = checker.getSymbolAtLocation(/** @type {ts.SourceFile} */ (program.getSourceFile(entry)));
const exported = checker.getExportsOfModule(/** @type {ts.Symbol} */ (entrySymbol)).map(resolved);
/** Those that have a place on the page. It grows as they mention others. */
const listed = new Set(exported.filter(({ flags }) => !(flags & ts.SymbolFlags.Function)));

/** @type {(documented: ts.Symbol | ts.Signature) => string} */
const commentOf = (documented) =>
  ts.displayPartsToString(documented.getDocumentationComment(checker)).replace(/\s+/g, ' ');
/** @type {(symbol: ts.Symbol) => string} */
const linkTo = ({ name }) => `[${name}](#${name.toLowerCase()})`;
/** @type {(cells: string[]) => string} */
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
/** @type {(heading: string, rows: string[]) => string} */
const table = (heading, rows) => [row([heading, 'Meaning']), row(['---', '---']), ...rows].join('\n');

/**
 * A type as it is written, but without `readonly` or the arguments to our generics.
 * @param {ts.Node} node
 * @param {Set<ts.Symbol>} mentioned Gets the listed types that it names.
 * @returns {string}
 */
function typeText(node, mentioned) {
  if (ts.isTypeReferenceNode(node)) {
    const symbol = checker.getSymbolAtLocation(node.typeName);
    const [declaration] = (symbol && resolved(symbol).declarations) ?? [];
    const [argument] = node.typeArguments ?? [];
    if (symbol?.name === 'NoInfer' && argument) return typeText(argument, mentioned);
    if (symbol && declaration && isOurs(declaration)) {
      const text = ownTypeText(resolved(symbol), declaration, mentioned);
      if (argument && ts.isLiteralTypeNode(argument)) return `${text}<${argument.getText()}>`;
      const bindsTighter = ts.isArrayTypeNode(node.parent) || ts.isIntersectionTypeNode(node.parent);
      return bindsTighter && text.includes('|') ? `(${text})` : text;
    }
  }
  let [text, end] = ['', node.getStart()];
  const source = node.getSourceFile().text;
  node.forEachChild((child) => {
    text += source.slice(end, child.getStart()) + typeText(child, mentioned);
    end = child.getEnd();
  });
  return (text + source.slice(end, node.getEnd())).replace(/\/\*\*.*?\*\/|readonly /gs, '').replace(/\s+/g, ' ');
}

/** @type {(symbol: ts.Symbol, declaration: ts.Declaration, mentioned: Set<ts.Symbol>) => string} */
function ownTypeText(symbol, declaration, mentioned) {
  if (ts.isTypeParameterDeclaration(declaration)) {
    return declaration.constraint ? typeText(declaration.constraint, mentioned) : symbol.name;
  }
  if (ts.isTypeAliasDeclaration(declaration) && !exported.includes(symbol)) {
    const isSimple = !declaration.typeParameters && !/[A-Z]/.test(declaration.type.getText());
    const text = choicesOf(declaration) ?? (isSimple ? typeText(declaration.type, mentioned) : undefined);
    if (text !== undefined) return text;
  }
  // The builder's section has its families of ops.
  if (symbol.name.endsWith('Ops')) return symbol.name;
  listed.add(symbol);
  mentioned.add(symbol);
  return symbol.name;
}

/** @type {(declaration: ts.TypeAliasDeclaration) => string | undefined} For a union of strings, however it is derived. */
function choicesOf(declaration) {
  const type = checker.getTypeAtLocation(declaration);
  if (!type.isUnion() || !type.types.every((each) => each.isStringLiteral())) return undefined;
  return type.types.map(({ value }) => `'${value}'`).join(' | ');
}

/** @type {(declaration: ts.SignatureDeclaration, mentioned: Set<ts.Symbol>) => string} */
function signatureText({ parameters, type }, mentioned) {
  return `(${parameters.map((each) => typeText(each, mentioned)).join(', ')})${type ? `: ${typeText(type, mentioned)}` : ''}`;
}

/** @type {(signature: ts.Signature) => string} */
function argumentNames({ parameters }) {
  const names = parameters.map((parameter) => {
    const isOptional = checker.isOptionalParameter(/** @type {ts.ParameterDeclaration} */ (parameter.valueDeclaration));
    if (parameter.name !== 'options') return `${parameter.name}${isOptional ? '?' : ''}`;
    const options = checker.getTypeOfSymbol(parameter).getNonNullableType().getProperties();
    return `{ ${options.map(({ name }) => name).join(', ')} }`;
  });
  return `(${names.join(', ')})`;
}

/** @type {(member: ts.Symbol, owner?: ts.Symbol) => string[]} One for each overload. */
function rowsOf(member, owner) {
  const declaration = /** @type {ts.Declaration} */ (member.declarations?.[0]);
  const isOptional = (member.flags & ts.SymbolFlags.Optional) !== 0;
  const name = `${ts.getNameOfDeclaration(declaration)?.getText()}${isOptional ? '?' : ''}`;
  /** @type {(describe: (mentioned: Set<ts.Symbol>) => string, comment: string) => string} */
  const rowOf = (describe, comment) => {
    /** @type {Set<ts.Symbol>} */
    const mentioned = new Set();
    const text = `${name}${describe(mentioned).replace(isOptional ? / \| undefined$/ : '', '')}`;
    const links = [...mentioned].filter((symbol) => symbol !== owner && !EVERYDAY.includes(symbol.name)).map(linkTo);
    return row([`\`${text}\``, [comment, links.length > 0 && `See ${links.join(', ')}.`].filter(Boolean).join(' ')]);
  };

  const signatures = checker.getTypeOfSymbol(member).getCallSignatures();
  if (owner?.name === BUILDER) {
    return signatures.map((each) => rowOf(() => argumentNames(each), commentOf(member) || commentOf(each)));
  }
  if (member.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Method)) {
    return signatures.map((each) =>
      rowOf((mentioned) => signatureText(each.getDeclaration(), mentioned), commentOf(each)),
    );
  }
  const { initializer, type = initializer } = /** @type {ts.PropertyDeclaration} */ (declaration);
  return [rowOf((mentioned) => (type ? `: ${typeText(type, mentioned)}` : ''), commentOf(member))];
}

/** @type {(symbol: ts.Symbol) => string} */
function section(symbol) {
  const [declaration] = symbol.declarations ?? [];
  const parts = [`### ${symbol.name}`, commentOf(symbol)];
  if (declaration && ts.isTypeAliasDeclaration(declaration)) {
    const isComputed =
      ts.isConditionalTypeNode(declaration.type) ||
      ts.isMappedTypeNode(declaration.type) ||
      ts.isIndexedAccessTypeNode(declaration.type);
    const text = choicesOf(declaration) ?? (isComputed ? undefined : typeText(declaration.type, new Set()));
    if (text !== undefined) parts.push(`\`\` ${text} \`\``);
  } else {
    const type = /** @type {ts.InterfaceType} */ (checker.getDeclaredTypeOfSymbol(symbol));
    const bases = checker.getBaseTypes(type).filter((base) => exported.includes(base.symbol));
    const isOwn = (/** @type {ts.Symbol} */ member) =>
      isOurs(member.declarations?.[0]) &&
      !member.name.startsWith('#') &&
      bases.every((base) => base.getProperty(member.name)?.valueDeclaration !== member.valueDeclaration);
    parts.push(...bases.map((base) => `It has all that ${linkTo(base.symbol)} has, and:`));
    const members = type.getProperties().filter(isOwn);
    parts.push(
      table(
        'Member',
        members.flatMap((member) => rowsOf(member, symbol)),
      ),
    );
  }
  return parts.filter(Boolean).join('\n\n');
}

/** @returns {string} */
export function apiReference() {
  const byName = (/** @type {ts.Symbol} */ one, /** @type {ts.Symbol} */ other) => (one.name < other.name ? -1 : 1);
  const functions = exported.filter(({ flags }) => flags & ts.SymbolFlags.Function).sort(byName);
  const calls = table(
    'Call',
    functions.flatMap((symbol) => rowsOf(symbol)),
  );
  /** @type {Map<ts.Symbol, string>} */
  const sections = new Map();
  for (const symbol of listed) sections.set(symbol, section(symbol));
  const chapter = (/** @type {(symbol: ts.Symbol) => boolean} */ belongs) =>
    [...listed]
      .filter(belongs)
      .sort(byName)
      .map((symbol) => sections.get(symbol));
  const isClass = (/** @type {ts.Symbol} */ { flags }) => (flags & ts.SymbolFlags.Class) !== 0;
  return `${[
    INTRODUCTION,
    '## Functions',
    calls,
    '## Classes',
    ...chapter(isClass),
    '## The builder',
    ...chapter(({ name }) => name === BUILDER),
    '## Types',
    ...chapter((symbol) => !isClass(symbol) && symbol.name !== BUILDER),
  ].join('\n\n')}\n`;
}
