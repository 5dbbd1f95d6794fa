import { plural } from '../../core/wording.js';
import type { DataFile } from '../dataset.js';
import type { IdentifiedFile } from '../identify.js';
import { warnOfUnevenParts, type ReadContext, type Table } from '../read-context.js';
import { MISSHAPEN } from '../rejects.js';
import { conventionOf, type Convention } from '../typing/choice.js';
import { detectLayout, USUAL_RECORD_BYTES, type Layout } from './layout.js';
import { IrregularText, loadText, type Part } from './load-text.js';
import { regularText } from './rewrite.js';
import { asUtf8 } from './utf8-copy.js';

async function partOf(layout: Layout, { copy, session, onMarked }: ReadContext, rewrite: boolean): Promise<Part> {
  if (layout.regular && !rewrite)
    return { layout, path: layout.file.path, delimiter: layout.dialect.delimiter, longestRecord: USUAL_RECORD_BYTES };
  const findings = { longestRow: 0, hasMultilineCells: false, repeatedHeaders: 0 };
  const { path, shownAs } = await copy(layout.file, regularText(layout, findings, onMarked !== undefined));
  if (findings.repeatedHeaders > 0)
    session.log.info(`${shownAs}: skipped ${plural(findings.repeatedHeaders, 'repeat')} of the header.`);
  const longestRecord = Math.max(USUAL_RECORD_BYTES, findings.longestRow + 2);
  const written = onMarked
    ? { ...layout, names: [...layout.names, MISSHAPEN], sample: layout.sample.map((cells) => [...cells, '']) }
    : layout;
  return { layout: written, path, delimiter: ',', longestRecord, sequential: findings.hasMultilineCells };
}

/** Reads delimited text. A clean file goes to the backend as it is, and any other by way of a cleaned copy. */
export async function readText(
  files: readonly IdentifiedFile[],
  context: ReadContext,
  convention?: Convention,
): Promise<Table | undefined> {
  const { session, dataset } = context;
  // Only a file that is read in place has bytes that nobody has looked at yet.
  const checked = async (layout: Layout, original: DataFile): Promise<Layout> =>
    layout.file.path === original.path
      ? { ...layout, file: await asUtf8(original, context, { thorough: true }) }
      : layout;

  const found: { original: DataFile; part: Part }[] = [];
  for (const original of files) {
    const file = await asUtf8(original, context, { thorough: false });
    const usual = original.format === 'tsv' ? '\t' : ',';
    const layout = await detectLayout(file, dataset.options, usual, session.log, {
      allowsWrongWidth: !!context.onMarked,
    });
    if (layout)
      found.push({
        original,
        part: await partOf(layout.regular ? layout : await checked(layout, original), context, false),
      });
  }
  if (found.length === 0) return undefined;
  const parts = found.map(({ part }) => part);
  warnOfUnevenParts(
    context,
    parts.map(({ layout }) => ({
      shownAs: layout.file.shownAs,
      columns: layout.names.filter((name) => name !== MISSHAPEN),
    })),
  );
  convention ??= conventionOf(parts[0]!.layout.dialect.delimiter);
  try {
    return await loadText(context, parts, convention);
  } catch (error) {
    if (!(error instanceof IrregularText)) throw error;
  }
  const rewritten: Part[] = [];
  for (const { original, part } of found)
    rewritten.push(part.layout.regular ? await partOf(await checked(part.layout, original), context, true) : part);
  return loadText(context, rewritten, convention);
}
