// ESLint rules on the import graph of src. They parse without type-checking, so they add little to a lint.
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** The file that a relative import means. The source imports its TypeScript files by their .js names. */
const targetOf = (file, specifier) =>
  specifier.startsWith('.') ? resolve(dirname(file), specifier).replace(/\.js$/, '.ts') : undefined;

/** Calls `check` for each static, dynamic and type import, and each re-export. */
function onImports(check) {
  const visit = (node) => {
    const source = node.source ?? node.argument?.literal;
    if (typeof source?.value !== 'string') return;
    const isType = node.type === 'TSImportType' || node.importKind === 'type' || node.exportKind === 'type';
    check(source, isType);
  };
  return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType': visit };
}

function specifierOf(node) {
  if (ts.isImportDeclaration(node)) return node.importClause?.isTypeOnly ? undefined : node.moduleSpecifier;
  if (ts.isExportDeclaration(node)) return node.isTypeOnly ? undefined : node.moduleSpecifier;
  return ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword
    ? node.arguments[0]
    : undefined;
}

/** By file, with the time of its last change, since an editor keeps this module loaded. */
const parsed = new Map();

/** The source files that `file` imports when it runs. */
function importsOf(file) {
  const changed = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (parsed.get(file)?.changed !== changed) {
    const imports = [];
    const visit = (node) => {
      const specifier = specifierOf(node);
      const target = specifier && ts.isStringLiteral(specifier) && targetOf(file, specifier.text);
      if (target && target.endsWith('.ts')) imports.push(target);
      ts.forEachChild(node, visit);
    };
    visit(ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest));
    parsed.set(file, { changed, imports });
  }
  return parsed.get(file).imports;
}

/** The shortest chain of imports from `start` to `goal`. It skips `seen`, and adds to it. */
function chainOf(start, goal, seen) {
  const chains = [[start]];
  for (const chain of chains) {
    const last = chain.at(-1);
    if (last === goal) return chain;
    if (seen.has(last)) continue;
    seen.add(last);
    for (const next of importsOf(last)) chains.push([...chain, next]);
  }
  return undefined;
}

/** Imports of types alone are erased, so they make no cycle. */
const noCycle = {
  meta: { messages: { cycle: 'This import makes a cycle: {{chain}}. Move what both need into a file below them.' } },
  create(context) {
    const seen = new Set();
    return onImports((node, isType) => {
      const target = targetOf(context.filename, node.value);
      const chain = target && !isType && chainOf(target, context.filename, seen);
      if (!chain) return;
      const names = [context.filename, ...chain].map((file) => relative(context.cwd, file));
      context.report({ node, messageId: 'cycle', data: { chain: names.join(' > ') } });
    });
  },
};

/** The option names the package, and lists the source files of its entry points. */
const noEntryPoint = {
  meta: {
    schema: [{ type: 'object' }],
    messages: { entry: 'An entry point is for users. Import from the file that defines the name.' },
  },
  create(context) {
    const [{ name, files }] = context.options;
    return onImports((node) => {
      if (node.value.split('/')[0] === name || files.includes(targetOf(context.filename, node.value)))
        context.report({ node, messageId: 'entry' });
    });
  },
};

export default { rules: { 'no-cycle': noCycle, 'no-entry-point': noEntryPoint } };
