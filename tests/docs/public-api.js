import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../support/cli.js';

const ENTRY_POINTS = { mlrun: 'index', 'mlrun/functions': 'functions', 'mlrun/ml': 'ml', 'mlrun/danfo': 'danfo' };
const SOURCE = join(ROOT, 'src').replaceAll('\\', '/');
const pathOf = (name) => `${SOURCE}/${name}.ts`;

const OPTIONS = {
  target: ts.ScriptTarget.ES2023,
  lib: ['lib.es2024.d.ts'],
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
  typeRoots: [join(ROOT, 'node_modules/@types')],
  strict: true,
  noEmit: true,
  paths: Object.fromEntries(Object.entries(ENTRY_POINTS).map(([entry, name]) => [entry, [pathOf(name)]])),
};

const parsed = new Map();

/** The entry points and the given files in memory. No file is parsed twice, and types are checked only on request. */
function programWith(files) {
  const host = ts.createCompilerHost(OPTIONS, true);
  const { getSourceFile, readFile } = host;
  host.readFile = (path) => files.get(path) ?? readFile(path);
  host.getSourceFile = (path, ...rest) => {
    if (!parsed.has(path)) parsed.set(path, getSourceFile(path, ...rest));
    return parsed.get(path);
  };
  return ts.createProgram([...Object.values(ENTRY_POINTS).map(pathOf), ...files.keys()], OPTIONS, host);
}

const isPublic = (node) =>
  node.getSourceFile().fileName.startsWith(SOURCE) &&
  !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
  !(node.name && ts.isPrivateIdentifier(node.name)) &&
  !ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal');

/** Every export, and every method and getter of one, as `{ name, comment, examples }`. An override may inherit its comment. */
export function publicApi() {
  const program = programWith(new Map());
  const checker = program.getTypeChecker();
  const items = new Map();
  const add = (name, symbol) => {
    const [declaration] = symbol.declarations ?? [];
    if (!declaration || items.has(declaration) || !isPublic(declaration)) return;
    items.set(declaration, {
      name,
      declaration,
      comment: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
      examples: ts
        .getJSDocTags(declaration)
        .filter(({ tagName }) => tagName.text === 'example')
        .map(({ comment }) => ts.getTextOfJSDocComment(comment).replace(/^```.*$/gm, '')),
    });
  };
  const visited = new Set();
  const addMembers = (owner, type) => {
    if (visited.has(type)) return;
    visited.add(type);
    for (const member of type.getProperties())
      if (member.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Accessor)) add(`${owner}.${member.name}`, member);
  };
  for (const entry of Object.values(ENTRY_POINTS)) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(pathOf(entry)));
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      add(exported.name, symbol);
      addMembers(exported.name, checker.getDeclaredTypeOfSymbol(symbol));
      addMembers(exported.name, checker.getTypeOfSymbol(symbol));
    }
  }
  // A class that is not exported is still public if a call gives one, as `groupBy` does.
  for (const { declaration } of items.values()) {
    const type = checker.getTypeAtLocation(declaration);
    const { symbol } = type.getCallSignatures()[0]?.getReturnType() ?? type;
    if (!(symbol?.flags & ts.SymbolFlags.Class)) continue;
    add(symbol.name, symbol);
    addMembers(symbol.name, checker.getDeclaredTypeOfSymbol(symbol));
  }
  return [...items.values()];
}

/** What an example may use without declaring it. */
const GLOBALS = `
  declare const df: import('mlrun').DataFrame;
  declare const session: import('mlrun').Session;
  declare const config: import('mlrun').Config;`;

/** The type errors of `[name, code]` pairs, each of which is a module of its own. */
export function typeErrors(examples) {
  const files = new Map(examples.map(([name, code], i) => [pathOf(`${name}-example-${i}`), `${code}\nexport {};`]));
  const program = programWith(new Map([...files, [pathOf('example-globals.d'), GLOBALS]]));
  return [...files.keys()].flatMap((path) => {
    const file = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ messageText }) => `${path.slice(SOURCE.length + 1)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
    );
  });
}
