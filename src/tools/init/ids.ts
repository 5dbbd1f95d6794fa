// Whether a column that looks like an id tells anything of the target, by permutation tests on a sample.
import { ascending, filled, fixedRandom, ranks, rowsByKey, type Numbers, type Sample, type Texts } from './sample.js';

/** A test passes when none of these shuffles does as well, which one in 400 unrelated columns would. */
const SHUFFLES = 400;
/** After this many, a result far beyond all of them needs no more. */
const FIRST_SHUFFLES = 30;
const CLEAR_DEVIATIONS = 8;
const MAX_CLASSES = 10;
const MIN_ROWS = 20;
const MAX_ID_LENGTH = 40;

type Groups = readonly (readonly number[])[];

/** The target of the sample's rows. */
export interface Outcome {
  /** The number, or the class's index. */
  readonly values: Numbers;
  /** What a group's mean is taken of: the number's rank, or an indicator for each common class. */
  readonly scores: readonly Numbers[];
}

export function outcomeOf({ rows, numbers, texts }: Sample, target: string): Outcome {
  const cells = numbers.get(target) ?? texts.get(target)!;
  const classes = [...rowsByKey(rows, (row) => [cells[row]]).values()].sort((a, b) => b.length - a.length);
  const indexes = new Float64Array(rows);
  classes.forEach((members, index) => members.forEach((row) => (indexes[row] = index)));
  const values = numbers.get(target) ?? indexes;
  if (numbers.has(target) && classes.length > MAX_CLASSES) return { values, scores: [ranks(values)] };
  const common = classes.slice(0, Math.min(MAX_CLASSES, Math.max(1, classes.length - 1)));
  return { values, scores: common.map((_, index) => indexes.map((found) => Number(found === index))) };
}

/** Whether the target differs among the groups by more than chance. Rows are compared only within their stratum. */
function differsAmong(allGroups: Groups, { values, scores }: Outcome, strata: Groups = [[...values.keys()]]): boolean {
  const groups = allGroups.filter(({ length }) => length > 1);
  const residuals = scores.map((score) => {
    const centred = new Float64Array(score.length);
    for (const rows of strata) {
      const mean = rows.reduce((sum, row) => sum + score[row]!, 0) / rows.length;
      for (const row of rows) centred[row] = score[row]! - mean;
    }
    return centred;
  });
  const source = Uint32Array.from(values.keys());
  // The products of different rows of a group: a row's own square says nothing of agreement.
  const agreement = (): number => {
    let total = 0;
    for (const residual of residuals) {
      for (const rows of groups) {
        let [sum, squares] = [0, 0];
        for (const row of rows) {
          const value = residual[source[row]!]!;
          sum += value;
          squares += value * value;
        }
        total += (sum * sum - squares) / rows.length;
      }
    }
    return total;
  };
  const [observed, random] = [agreement(), fixedRandom()];
  let [sum, squares] = [0, 0];
  for (let done = 1; done <= SHUFFLES; done++) {
    for (const rows of strata) {
      for (let at = rows.length - 1; at > 0; at--) {
        const [one, other] = [rows[at]!, rows[Math.floor(random() * (at + 1))]!];
        [source[one], source[other]] = [source[other]!, source[one]!];
      }
    }
    const shuffled = agreement();
    if (shuffled >= observed - 1e-9) return false;
    sum += shuffled;
    squares += shuffled ** 2;
    const deviation = Math.sqrt(Math.max(0, squares / done - (sum / done) ** 2));
    if (done >= FIRST_SHUFFLES && deviation > 1e-9 && observed > sum / done + CLEAR_DEVIATIONS * deviation) break;
  }
  return true;
}

/** How often the values rise and fall along `order`. */
function steps(order: readonly number[], values: Numbers): { rises: number; falls: number } {
  let [rises, falls, last] = [0, 0, NaN];
  for (const row of order) {
    const value = values[row]!;
    if (value > last) rises++;
    if (value < last) falls++;
    if (!Number.isNaN(value)) last = value;
  }
  return { rises, falls };
}

/** Whether, along `order`, the target only moves one way or comes in a few blocks. */
function sortsTarget(order: readonly number[], { values }: Outcome): boolean {
  const { rises, falls } = steps(order, values);
  const counts = [...rowsByKey(order.length, (at) => [values[order[at]!]]).values()].map(({ length }) => length);
  const byChance = order.length - counts.reduce((sum, count) => sum + count * count, 0) / order.length;
  const changes = rises + falls;
  const isBlocked = changes <= 0.1 * byChance || (changes < counts.length && changes <= 0.5 * byChance);
  return changes > 0 && (isBlocked || (changes >= 10 && Math.max(rises, falls) >= 0.9 * changes));
}

function followsOrder(order: readonly number[], values: Numbers): boolean {
  const { rises, falls } = steps(order, values);
  return rises + falls > 0 && Math.min(rises, falls) <= 0.02 * (rises + falls);
}

/** The runs of equal values in the feature that the rows are sorted by: an id is no news where it only repeats that. */
function sortedRuns(order: readonly number[], sample: Sample, features: readonly string[]): Groups {
  let finest: Groups = [order];
  for (const name of features) {
    const numbers = sample.numbers.get(name);
    const cells = numbers ?? sample.texts.get(name)!;
    const runs: number[][] = [];
    for (const [at, row] of order.entries()) {
      if (at === 0 || !Object.is(cells[row], cells[order[at - 1]!])) runs.push([]);
      runs.at(-1)!.push(row);
    }
    if (runs.length <= finest.length) continue;
    const comesInBlocks = (): boolean =>
      runs.length <= order.length / 2 && runs.length === new Set<unknown>(cells).size;
    if ((numbers && followsOrder(order, numbers)) || comesInBlocks()) finest = runs;
  }
  return finest;
}

export type IdFinding = 'nothing' | 'sorted' | 'time' | 'drift' | 'repeats' | 'pieces';

/** What a number that is nearly unique tells. `dates` and `features` name the other columns in use. */
export function numberIdTells(
  name: string,
  sample: Sample,
  outcome: Outcome,
  { dates, features }: { dates: readonly string[]; features: readonly string[] },
): IdFinding {
  const values = sample.numbers.get(name)!;
  const order = ascending(values);
  if (order.length < MIN_ROWS) return 'nothing';
  // Equal ids are in no order.
  const distinct = order.filter((row, at) => at === 0 || values[row] !== values[order[at - 1]!]);
  if (sortsTarget(distinct, outcome)) return 'sorted';
  if (dates.some((date) => followsOrder(order, sample.numbers.get(date)!))) return 'time';
  const strata = sortedRuns(order, sample, features);
  const stretches = (count: number): Groups =>
    Array.from({ length: count }, (_, index) =>
      distinct.slice((index * distinct.length) / count, ((index + 1) * distinct.length) / count),
    );
  if (differsAmong([...stretches(3), ...stretches(20)], outcome, strata)) return 'drift';
  const repeats = rowsByKey(sample.rows, (row) => (Number.isNaN(values[row]) ? [] : [values[row]]));
  return differsAmong([...repeats.values()], outcome) ? 'repeats' : 'nothing';
}

const trigrams = (text: string): string[] =>
  Array.from({ length: Math.min(text.length, MAX_ID_LENGTH) - 2 }, (_, at) => text.slice(at, at + 3));

/** What text of one word that is nearly unique tells: by its letters, its start, its end, its pieces, or as a whole. */
export function textIdTells(texts: Texts, outcome: Outcome): IdFinding {
  if (filled(texts).length < MIN_ROWS) return 'nothing';
  const groupsOf = (keysOf: (text: string) => string[]): Groups => [
    ...rowsByKey(texts.length, (row) => (texts[row] === null ? [] : keysOf(texts[row]!))).values(),
  ];
  const shapes = groupsOf((text) => [text.replace(/\d+/g, '0')]).filter(
    (rows) => texts[rows[0]!] !== texts[rows.at(-1)!],
  );
  if (shapes.length > 1 && differsAmong(shapes, outcome)) return 'pieces';

  const byText = groupsOf((text) => [text]);
  const collator = new Intl.Collator('en', { numeric: true });
  const order = byText.map((rows) => rows[0]!).sort((a, b) => collator.compare(texts[a]!, texts[b]!));
  if (sortsTarget(order, outcome)) return 'sorted';
  // One row for each value, so that a value's repeats are not taken for shared pieces.
  const firsts = new Set(order);
  const tells = (keysOf: (text: string) => string[]): boolean =>
    differsAmong(
      groupsOf(keysOf).map((rows) => rows.filter((row) => firsts.has(row))),
      outcome,
      [order],
    );
  const ends = (text: string): string[] => [1, 2, 3].flatMap((n) => [`^${text.slice(0, n)}`, `$${text.slice(-n)}`]);
  if (tells(ends) || tells(trigrams)) return 'pieces';
  return differsAmong(byText, outcome) ? 'repeats' : 'nothing';
}
