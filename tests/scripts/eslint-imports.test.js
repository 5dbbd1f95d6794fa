import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import imports from '../../scripts/eslint-imports.js';

const FILES = {
  'b.ts': "export const b = () => import('./c.js');",
  'c.ts': "export { a } from './a.js';",
  'types.ts': "import type { A } from './a.js';",
  'index.ts': '',
};

test.each([
  ["import { b } from './b.js';", [/cycle: a\.ts > b\.ts > c\.ts > a\.ts/]],
  ["await import('./c.js');", [/cycle: a\.ts > c\.ts > a\.ts/]],
  ["import type { B } from './b.js';", []],
  ["import { t } from './types.js';", []],
  ["import type { T } from './index.js';", [/entry point/]],
  ["type T = import('./index.js').T;", [/entry point/]],
  ["await import('./index.js');", [/entry point/]],
  ["export * from 'pkg/ml';", [/entry point/]],
])('the import rules on %s', (text, expected) => {
  const cwd = mkdtempSync(join(tmpdir(), 'mlrun-lint-'));
  for (const [name, content] of Object.entries(FILES)) writeFileSync(join(cwd, name), content);
  const rules = {
    'imports/no-cycle': 'error',
    'imports/no-entry-point': ['error', { name: 'pkg', files: [join(cwd, 'index.ts')] }],
  };
  const config = { files: ['*.ts'], languageOptions: { parser: tseslint.parser }, plugins: { imports }, rules };
  const messages = new Linter({ cwd }).verify(text, config, join(cwd, 'a.ts'));
  rmSync(cwd, { recursive: true });
  expect(messages.map(({ message }) => message)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});
