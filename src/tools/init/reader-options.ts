import { validateDocument } from '../../core/document-validation.js';
import type { SourceDocument } from '../../core/document.js';
import { MlrunError, throwProblems } from '../../core/errors.js';
import { quote } from '../../core/wording.js';
import type { DatasetOptions } from '../../datasets/dataset.js';
import entriesSchema from '../../datasets/datasets.schema.json' with { type: 'json' };
import type { Format } from '../../datasets/formats.js';
import { checkedOptions } from '../../datasets/options.js';
import { sameName } from '../../frame/types.js';

/** How the table is read, as its entry in datasets.yaml says it. */
export interface ReaderSettings {
  readonly format?: Format;
  readonly options: DatasetOptions;
}

const OPTIONS = new Map<string, { type?: string | string[]; enum?: string[] }>(
  Object.entries(entriesSchema.additionalProperties.properties.options.properties),
);
const ENTRY = ['table', 'options'];

/** The value in the type that the option has. Text that is not of that type is left for the schema to refuse. */
function typed(key: string, text: string): unknown {
  const types = [OPTIONS.get(key)?.type].flat();
  if (types.includes('array'))
    return text
      .replace(/^\[(.*)\]$/s, '$1')
      .split(',')
      .map((item) => item.trim());
  if (types.includes('boolean') && /^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  return types.includes('integer') && /^\d+$/.test(text) ? Number(text) : text;
}

/** Reads `--option` flags: `header=false`, a list as `columns=a,b`, and one column's setting as `types.zip=string`. */
export async function readerSettings(flags: readonly string[]): Promise<ReaderSettings> {
  const given = new Map<string, unknown>();
  for (const flag of flags) {
    const [, key, column, text] = /^([^=.]+)(?:\.([^=]+))?=(.*)$/s.exec(flag) ?? [];
    if (key === undefined || text === undefined)
      throw new MlrunError('USAGE', `--option takes KEY=VALUE, such as header=false, but got ${quote(flag)}.`);
    if (column === undefined && OPTIONS.get(key)?.type === 'object')
      throw new MlrunError('USAGE', `--option ${key} is set for one column at a time: --option ${key}.COLUMN=VALUE.`);
    const earlier = given.get(key);
    given.set(
      key,
      column === undefined ? typed(key, text) : { ...(typeof earlier === 'object' && earlier), [column]: text },
    );
  }
  const { format, ...options } = Object.fromEntries(given) as DatasetOptions & { format?: Format };
  const document: SourceDocument = {
    value: { table: { ...(format !== undefined && { format }), options } },
    locate: () => '--option',
    sourceText: (pointer) => options.nullValues?.[pointer.at(-1) as number],
  };
  validateDocument(document, entriesSchema, 'USAGE');
  const problems: string[] = [];
  const checked = await checkedOptions(options, document, ENTRY, problems);
  throwProblems('USAGE', problems);
  return { format, options: checked };
}

/** The options, with these columns read as text. */
export function withTextColumns(options: DatasetOptions, columns: readonly string[]): DatasetOptions {
  if (columns.length === 0) return options;
  const others = Object.entries(options.types ?? {}).filter(([name]) => !columns.some((text) => sameName(text, name)));
  return { ...options, types: Object.fromEntries([...others, ...columns.map((name) => [name, 'string'] as const)]) };
}

/** The readers' advice names datasets.yaml, which does not exist yet. This gives it as flags. */
export function adviceAsFlags(message: string): string {
  const asFlags = (setting: string): string =>
    setting
      .replace(/types: \{ (.+?): (\w+) \}/, 'types.$1=$2')
      .replace(/: \[(.*?)\]/, (_, items: string) => `=${items.replaceAll(', ', ',')}`)
      .replace(/(\w): /g, '$1=')
      .replace(/^(\w+)(?=$| )/, '$1=…');
  return message
    .replace(
      /set the option (.+?) in datasets\.yaml/g,
      (_, setting: string) => `run init with --option ${asFlags(setting)}`,
    )
    .replace(/, (header|orient): (\w+)/g, ', --option $1=$2')
    .replace(/set (?:its )?format in datasets\.yaml/g, 'run init with --option format=…');
}
