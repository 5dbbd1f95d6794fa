import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/cli.js';
import { readPage } from '../support/manual.js';

const listed = [...readPage('docs/architecture.md').matchAll(/^\| `(\w+)`/gm)].map(([, folder]) => folder);

test('the table of layers has every folder of src', () => {
  const folders = readdirSync(join(ROOT, 'src'), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(listed.toSorted()).toEqual(folders.map(({ name }) => name).sort());
});

test('the layers are in the order that ESLint enforces', () => {
  const [, layers] = /const layers = \[(.*?)\]/s.exec(readPage('eslint.config.js'));
  expect(listed).toEqual([...layers.match(/\w+/g), 'backends']);
});
