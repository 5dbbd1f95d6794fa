import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { loadCatalog } from '../../src/datasets/catalog.js';
import { readDataset } from '../../src/storage/local/read.js';
import { writeDataset } from '../../src/datasets/write.js';
import { useSession } from '../support/session.js';

/** Enough rows that neither the head of a file nor the samples from its body reach what is put in the middle. */
export const buried = (header, usual, odd) =>
  `${header}\n${`${usual}\n`.repeat(400)}${odd}\n${`${usual}\n`.repeat(7600)}`;
export const BURIED_AT = { index: 400, line: 402 };

export const refusal = (code, pattern) => ({ code, message: expect.stringMatching(pattern) });

/** One session for the test file, with ways to read and write files as datasets.yaml would describe them. */
export function useDatasets() {
  const context = useSession();

  async function datasetIn(files, { path, schema, format, options }) {
    const folder = mkdtempSync(join(context.folder, "it's [a] folder "));
    const entry = { path, format, options, schema: schema && 'schema.json' };
    const all = { ...files, 'datasets.yaml': JSON.stringify({ entry }), 'schema.json': JSON.stringify(schema ?? {}) };
    for (const [name, content] of Object.entries(all)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    return (await loadCatalog(folder)).resolve('entry');
  }

  /** `content` is that of the file `path`, or else an object of files by name. */
  context.open = async (content, { hints, model, path = 'a.csv', ...entry } = {}) => {
    const files = typeof content === 'string' || content instanceof Uint8Array ? { [path]: content } : content;
    const dataset = await datasetIn(files, { path, ...entry });
    return readDataset(context.session, dataset, { hints, model, scratchFolder: async () => context.folder });
  };

  /** The table as `{ types: { name: type }, rows: [[cell]] }`. */
  context.read = async (content, entry) => {
    const { frame, rows: count } = await context.open(content, entry);
    const rows = (await frame.collect()).map((row) => frame.columns.map((name) => row[name]));
    expect(rows).toHaveLength(count);
    return { types: Object.fromEntries(frame.schema.map(({ name, type }) => [name, type])), rows };
  };

  /** Gives the path of the file written. */
  context.write = async (frame, path, entry = {}) => {
    const dataset = await datasetIn({}, { path, ...entry });
    await writeDataset(frame, dataset, dataset.path);
    return dataset.path;
  };
  return context;
}
