import { plural, quote } from '../core/wording.js';
import { duplicateName } from '../frame/types.js';
import { overLimit, setOption, unreadable, type DataFile } from './dataset.js';
import { readBytes } from './file-bytes.js';
import { JsonSpans, MalformedJson, type Entry, type Span } from './json-spans.js';
import type { ReadContext } from './read-context.js';
import { placeholderName } from './text/header.js';

const MAX_MEGABYTES = 256;
const PIECE_LENGTH = 64 * 1024;
const ROWS_KEY = /^(data|records|rows|results)$/i;
/** What a web service sends beside its rows. */
const ENVELOPE_KEY =
  /^(@.*|_?links|_?meta(data)?|status|success|ok|message|errors?|count|total_?(count|pages|results)|(per_?)?page(s|_?size)?|pagination|paging|limit|offset|next.*|prev(ious)?|has_?more|object|kind|version)$/i;

/** A table that is not a plain list of records. */
interface Reshaped {
  readonly form: string;
  readonly mayBeOneRow?: boolean;
  /** Each as the JSON of an object. */
  readonly records: Iterable<string>;
}

const isCount = (label: string): boolean => /^-?\d{1,10}$/.test(label);
const looksLikeIndex = (label: string): boolean => /^-?\d+$|^\d{4}-\d\d-\d\d/.test(label);
const field = (name: string, source: string): string => `${JSON.stringify(name)}:${source}`;

/** Row numbers say nothing. Other labels are kept as the unnamed first column that they would be in CSV. */
function* withIndex(labels: readonly string[], rows: Iterable<readonly string[]>): Generator<string> {
  const isKept = !labels.every(isCount);
  let index = 0;
  for (const fields of rows) {
    const label = isKept ? [field(placeholderName(0), JSON.stringify(labels[index++] ?? null))] : [];
    yield `{${[...label, ...fields].join(',')}}`;
  }
}

function* mapped<T, U>(items: Iterable<T>, change: (item: T) => U): Generator<U> {
  for (const item of items) yield change(item);
}

class TableFinder {
  constructor(
    private readonly json: JsonSpans,
    private readonly file: DataFile,
    private readonly context: ReadContext,
  ) {}

  find(): Reshaped | undefined {
    const root = this.json.whole();
    if (!root) return undefined;
    if (this.json.kindOf(root) === 'array') return this.#arrays(root);
    const members = [...this.json.entries(root)];
    const { orient } = this.context.dataset.options;
    if (orient && !this.#all(members, 'object'))
      throw unreadable(this.file.shownAs, `orient: ${orient} needs an object of objects. Remove that option`);
    if (orient) return orient === 'index' ? this.#byIndex(members) : this.#byColumns(members);
    if (members.length === 0 || this.#isExpectedWhole(members)) return undefined;
    return this.#split(members) ?? this.#wrapped(members) ?? this.#labelled(members) ?? this.#lists(members);
  }

  /** A model or a schema that knows a member as a nested column was made for the object as one row. */
  #isExpectedWhole(members: readonly Entry[]): boolean {
    const { hints = {}, dataset } = this.context;
    const nested = [
      ...Object.entries(hints).flatMap(([name, { type }]) => (/^(array|struct)</.test(type) ? [name] : [])),
      ...(dataset.schema?.row.fields ?? []).flatMap(({ name, type }) =>
        /array|struct/.test(type ?? '') ? [name] : [],
      ),
    ];
    const names = new Set(nested.map((name) => name.toLowerCase()));
    const isPlainly = (entry: Entry): boolean => looksLikeIndex(this.#first(entry)?.key ?? '');
    return members.some((entry) => names.has(entry.key.toLowerCase()) && !isPlainly(entry));
  }

  #all(spans: readonly Span[], kind: 'object' | 'array'): boolean {
    return spans.every((span) => this.json.kindOf(span) === kind);
  }

  #first(span: Span): Entry | undefined {
    return /object|array/.test(this.json.kindOf(span)) ? this.json.entries(span).next().value : undefined;
  }

  #isListOf(span: Span, kind: 'object' | 'array'): boolean {
    const first = this.json.kindOf(span) === 'array' && this.#first(span);
    return first ? this.json.kindOf(first) === kind : false;
  }

  #labels(span: Span): string[] {
    return Array.from(this.json.entries(span), (item) => this.json.label(item));
  }

  #keys(span: Span): string[] {
    return Array.from(this.json.entries(span), ({ key }) => key);
  }

  /** Rows that are arrays, as the fields of records. */
  *#named(rows: Iterable<Span>, names: readonly string[]): Generator<string[]> {
    const { json, file } = this;
    const clash = duplicateName(names.map((name) => ({ name })));
    if (clash !== undefined) throw unreadable(file.shownAs, `two columns are named ${quote(clash)}. Rename one`);
    let number = 0;
    for (const row of rows) {
      const cells = json.kindOf(row) === 'array' ? [...json.entries(row)] : [];
      number++;
      if (cells.length !== names.length)
        throw unreadable(
          `${file.shownAs}, row ${number}`,
          `it is not an array of ${plural(names.length, 'value')}, one for each column. Fix or remove the row`,
        );
      yield cells.map((cell, index) => field(names[index]!, json.source(cell)));
    }
  }

  #arrays(root: Span): Reshaped | undefined {
    const { json, file, context } = this;
    const { columns, header } = context.dataset.options;
    const rows = json.entries(root);
    const [first, second] = json.entries(root);
    if (!first || json.kindOf(first) !== 'array') return undefined;
    const isText = (row: Span): boolean => [...json.entries(row)].every((cell) => json.kindOf(cell) === 'text');
    const holdsNumber = (row: Span): boolean =>
      json.kindOf(row) === 'array' && [...json.entries(row)].some((cell) => /^-?\d/.test(json.source(cell)));
    const hasHeader = header ?? (isText(first) && second !== undefined && holdsNumber(second));
    const own = this.#labels(first).map((name, index) => (hasHeader && name) || placeholderName(index));
    if (hasHeader) rows.next();
    else if (!columns && header === undefined)
      context.session.log.warn(
        `${file.shownAs} has no column names, so its columns are _c0, _c1 and so on. To name them, ${setOption('columns (or header: true, if the first row does)')}.`,
      );
    return { form: 'rows that are arrays', records: withIndex([], this.#named(rows, columns ?? own)) };
  }

  #split(members: readonly Entry[]): Reshaped | undefined {
    const array = (name: RegExp): Entry | undefined =>
      members.find((entry) => name.test(entry.key) && this.json.kindOf(entry) === 'array');
    const [columns, rows, index] = [array(/^columns$/), array(ROWS_KEY), array(/^index$/)];
    if (!columns || !rows || (this.#first(rows) && !this.#isListOf(rows, 'array'))) return undefined;
    const names = [...this.json.entries(columns)].map((column) => {
      const kind = this.json.kindOf(column);
      if (kind === 'array') return this.#labels(column).join(' ').trim();
      const name = kind === 'object' && [...this.json.entries(column)].find(({ key }) => key === 'name');
      return this.json.label(name || column);
    });
    const records = withIndex(index ? this.#labels(index) : [], this.#named(this.json.entries(rows), names));
    return { form: 'a table in the orient "split"', records };
  }

  #wrapped(members: readonly Entry[]): Reshaped | undefined {
    const { json } = this;
    const own = members.filter(({ key }) => !ENVELOPE_KEY.test(key));
    const listed = members.filter((entry) => ROWS_KEY.test(entry.key) && json.kindOf(entry) === 'array');
    const [rows, other] = listed.length > 0 ? listed : own;
    if (!rows || other || json.kindOf(rows) !== 'array') return undefined;
    if (this.#first(rows) ? !this.#isListOf(rows, 'object') : own.length > 2) return undefined;
    const schema = members.find(({ key }) => key === 'schema');
    // The orient "table" calls an index without a name "index".
    if (!schema || !/"primaryKey"\s*:\s*\[\s*"index"\s*\][^]*"pandas_version"/.test(json.source(schema)))
      return {
        form: `the rows under ${quote(rows.key)}`,
        mayBeOneRow: true,
        records: mapped(json.entries(rows), (row) => json.source(row)),
      };
    const labels = Array.from(json.entries(rows), (row) => json.label(this.#first(row) ?? row));
    const fields = mapped(json.entries(rows), (row) => this.#fields(row).slice(1));
    return { form: 'a table in the orient "table"', records: withIndex(labels, fields) };
  }

  #fields(record: Span): string[] {
    return Array.from(this.json.entries(record), (entry) => field(entry.key, this.json.source(entry)));
  }

  /** An object of objects is a table if the keys of one level are plainly an index. */
  #labelled(members: readonly Entry[]): Reshaped | undefined {
    if (!this.#all(members, 'object')) return undefined;
    const inner = this.#keys(members[0]!);
    const isIndexed = members.every(({ key }) => looksLikeIndex(key));
    if (inner.every(looksLikeIndex) && (inner.length > 0 || members.every((entry) => !this.#first(entry))))
      return this.#byColumns(members);
    if (isIndexed) return this.#byIndex(members);
    if (members.length > 1 && inner.length > 1 && members.every((entry) => this.#keys(entry).join() === inner.join()))
      this.context.session.log.warn(
        `${this.file.shownAs} is read as one row, but may be a table as pandas saves it. If ${quote(members[0]!.key)} is a column, ${setOption('orient: columns')}; if it is a row, orient: index; to silence this, orient: records.`,
      );
    return undefined;
  }

  #byIndex(members: readonly Entry[]): Reshaped {
    const rows = mapped(members, (row) => this.#fields(row));
    const labels = members.map(({ key }) => key);
    return { form: 'a table in the orient "index"', records: withIndex(labels, rows) };
  }

  #byColumns(members: readonly Entry[]): Reshaped {
    const labels = this.#keys(members[0]!);
    return { form: 'a table in the orient "columns"', records: withIndex(labels, this.#across(members)) };
  }

  #lists(members: readonly Entry[]): Reshaped | undefined {
    if (!this.#all(members, 'array') || members.some((entry) => this.#isListOf(entry, 'object'))) return undefined;
    const lengths = new Set(members.map((entry) => this.#keys(entry).length));
    if (members.length < 2 || lengths.size > 1) return undefined;
    return { form: 'an array for each column', mayBeOneRow: true, records: withIndex([], this.#across(members)) };
  }

  /** Walks the columns side by side. */
  *#across(members: readonly Entry[]): Generator<string[]> {
    const columns = members.map((column) => this.json.entries(column));
    const names = members.map(({ key }) => field(key, ''));
    for (let row = 1; ; row++) {
      const cells = columns.map((column) => column.next().value);
      const odd = cells.findIndex((cell) => cell?.key !== cells[0]?.key);
      if (odd >= 0)
        throw unreadable(
          `${this.file.shownAs}, row ${row}`,
          `the columns ${quote(members[0]!.key)} and ${quote(members[odd]!.key)} do not list the same rows. Save the table as a list of records or, if the file is one record, ${setOption('orient: records')}`,
        );
      if (!cells[0]) return;
      yield cells.map((cell, index) => names[index]! + this.json.source(cell!));
    }
  }
}

/** One array, a record on each line. */
function* arrayOf(records: Iterable<string>): Generator<string> {
  let [piece, mark] = ['[', ''];
  for (const record of records) {
    piece += mark + record;
    mark = ',\n';
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield `${piece}]`;
}

/** Whether `head` shows that the file is a list of records, which the backend reads in place. */
function isPlainlyRecords(head: Buffer): boolean {
  const start = head.toString('latin1').trimStart();
  if (!start.startsWith('{')) return !/^\[\s*\[/.test(start);
  try {
    return new JsonSpans(head).whole() === undefined;
  } catch (error) {
    if (error instanceof MalformedJson) return false;
    throw error;
  }
}

/** The file itself or, if it is one value that holds a table, a copy with that table's records. */
export async function asRecords(file: DataFile, context: ReadContext): Promise<DataFile> {
  if (context.dataset.options.orient === 'records') return file;
  for (const length of [64 * 1024, 32 * 2 ** 20]) {
    const head = await readBytes(file, length);
    if (isPlainlyRecords(head.bytes)) return file;
    if (head.size <= length) break;
    if (length > 64 * 1024 && head.size > MAX_MEGABYTES * 2 ** 20)
      throw overLimit(
        file.shownAs,
        `JSON that is not a list of records may have ${MAX_MEGABYTES} MB. Save it as JSON Lines or Parquet`,
      );
  }
  const { bytes } = await readBytes(file, MAX_MEGABYTES * 2 ** 20);
  try {
    const table = new TableFinder(new JsonSpans(bytes), file, context).find();
    if (!table) return file;
    const copy = await context.copy(file, arrayOf(table.records));
    const otherwise = table.mayBeOneRow ? ` For the whole object as one row, ${setOption('orient: records')}.` : '';
    context.session.log.info(`${file.shownAs}: read ${table.form}.${otherwise}`);
    return copy;
  } catch (error) {
    // The usual reader names the line.
    if (error instanceof MalformedJson) return file;
    throw error;
  }
}
