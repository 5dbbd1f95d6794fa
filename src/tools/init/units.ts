import { listNames, plural, quote } from '../../core/wording.js';
import type { DecimalMark } from '../../datasets/dataset.js';
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { count, desc, when } from '../../frame/functions/index.js';
import type { Units } from '../../ml/features/amount-parser.js';
import { isAmount, numberIn, unitIn } from '../../ml/features/amount-text.js';

/** Units that convert into each other. A key lists spellings, in lower case and in the singular. */
const QUANTITIES: Readonly<Record<string, Units>> = {
  mass: {
    ...{ mg: 1e-6, 'g gm gr gram': 0.001, 'kg kilo kilogram': 1, 't tonne': 1000 },
    ...{ 'oz ounce': 0.028349523125, 'lb pound': 0.45359237 },
  },
  length: {
    ...{ mm: 0.001, cm: 0.01, 'm meter metre': 1, 'km kilometer kilometre': 1000 },
    ...{ 'in inch inches "': 0.0254, 'ft foot feet': 0.3048, 'yd yard': 0.9144, 'mi mile': 1609.344 },
  },
  area: { 'm2 m² sqm': 1, 'km2 km²': 1e6, 'ha hectare': 1e4, 'ft2 ft² sqft': 0.09290304, acre: 4046.8564224 },
  volume: { 'ml cc cm3 cm³': 0.001, cl: 0.01, dl: 0.1, 'l ltr liter litre': 1, 'm3 m³': 1000 },
  time: {
    ...{ ns: 1e-9, 'µs μs us': 1e-6, ms: 0.001, 's sec second': 1, 'min minute': 60 },
    ...{ 'h hr hour': 3600, 'd day': 86_400, 'wk week': 604_800 },
  },
  months: { 'mo month': 1, 'y yr year': 12 },
  speed: { 'm/s': 3.6, 'km/h kmh kph kmph': 1, mph: 1.609344 },
  bytes: {
    ...{ byte: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12 },
    ...{ kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 },
  },
  power: { 'w watt': 1, kw: 1000, 'hp bhp': 745.699872, ps: 735.49875 },
  energy: { 'j joule': 1, kj: 1000, kcal: 4184, wh: 3600, kwh: 3.6e6 },
  frequency: { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 },
  rank: { 'st nd rd th': 1 },
};

const KNOWN = new Map(
  Object.entries(QUANTITIES).flatMap(([quantity, units]) =>
    Object.entries(units).flatMap(([spellings, size]) =>
      spellings.split(' ').map((spelling) => [spelling, { quantity, size }] as const),
    ),
  ),
);
const MULTIPLIERS: Units = { k: 1e3, K: 1e3, M: 1e6, mn: 1e6, B: 1e9, bn: 1e9 };
const MAX_SPELLINGS = 50;
/** With more kinds than this, the letters are part of a code or an address. */
const MAX_MIXED = 5;
/** From this many rows on, a model can learn what another unit means. */
const MIN_ROWS_TO_LEARN = 20;

interface Meaning {
  /** Empty for a bare number. */
  readonly quantity: string;
  readonly size: number;
}

/** Undefined for letters that start a code, as in "INV1001". */
function meaningOf(unit: string, isMultiplied: boolean, isPrefix: boolean): Meaning | undefined {
  const [, currency = '', multiplier] = /^(.*\p{Sc})?(k|K|M|mn|B|bn)$/u.exec(unit) ?? [];
  if (multiplier && (currency || isMultiplied)) return { quantity: currency, size: MULTIPLIERS[multiplier]! };
  if (/\p{Sc}/u.test(unit)) return { quantity: unit, size: 1 };
  if (isPrefix && !Intl.supportedValuesOf('currency').includes(unit)) return undefined;
  const word = unit.toLowerCase().replaceAll('.', '');
  const singular = word.replace(/(?<=..)s$/, '');
  // Letter case tells milli from mega, and bits from bytes.
  const isCased = /^[mM][A-Z]|^[kKMGT]b$/.test(unit);
  const known = /^[kKMGT]b$/.test(unit) ? undefined : (KNOWN.get(word) ?? KNOWN.get(singular));
  return known ?? { quantity: isCased ? unit : singular, size: 1 };
}

export interface UnitStats {
  /** The commonest unit and those that convert into it. */
  readonly factors: Units;
  /** How many values have one of those, or none. */
  readonly readable: number;
  /** Set for a few units that do not convert, as a reason to refuse a target. */
  readonly mixture?: string;
  /** Whether a feature is better taken as a number and its unit, since there is nothing to convert. */
  readonly keepsUnitsApart: boolean;
  /** Warnings, for when the column is used. */
  readonly warnings: readonly string[];
}

/** Which units a column of amounts has. */
export async function unitStats(frame: DataFrame, name: string, decimal: DecimalMark): Promise<UnitStats> {
  const text = col(name);
  const cells = (await frame
    .filter(isAmount(text, decimal, 'units'))
    .groupBy(unitIn(text, decimal).alias('unit'))
    .agg(
      count().alias('rows'),
      count(when(numberIn(text, decimal).notEqual(0), 1)).alias('nonZero'),
      count(when(text.rlike('^[^0-9]*[A-Z]{3}'), 1)).alias('prefixed'),
    )
    .orderBy(desc('rows'), 'unit')
    .limit(MAX_SPELLINGS)
    .cells()) as [string, number, number, number][];
  // Alone in a column, K may be kelvin, and B part of a house number.
  const isMultiplied = cells.length > 1 && cells.some(([unit]) => /^[kKM]$/.test(unit));
  const found = cells.flatMap(([unit, rows, nonZero, prefixed]) => {
    const meaning = meaningOf(unit, isMultiplied, prefixed > 0);
    return meaning ? [{ unit, rows, nonZero, ...meaning }] : [];
  });
  const rowsOf = (list: typeof found): number => list.reduce((sum, { rows }) => sum + rows, 0);
  const ofQuantity = (wanted: string): typeof found => found.filter(({ quantity }) => quantity === wanted);
  const quantities = [...new Set(found.map(({ quantity }) => quantity))].sort(
    (a, b) => rowsOf(ofQuantity(b)) - rowsOf(ofQuantity(a)),
  );
  const bare = found.find(({ unit }) => unit === '');
  // A few values with letters among bare numbers, such as "10 or", are stray text. A currency sign is often left off.
  const isUnit = (quantity: string): boolean =>
    quantity !== '' && (/\p{Sc}/u.test(quantity) || rowsOf(ofQuantity(quantity)) >= rowsOf(ofQuantity('')) / 10);
  const multiplied = ofQuantity('').some(({ unit }) => unit !== '');
  const main = (multiplied ? quantities[0] : quantities.find(isUnit)) ?? '';
  const kept = ofQuantity(main).filter(({ unit }) => unit !== '');
  const base = Object.hasOwn(QUANTITIES, main) ? kept[0]!.size : 1;
  const others = found.filter((entry) => entry !== bare && !kept.includes(entry));
  const unitsOf = (list: typeof found): string => listNames(list.map(({ unit }) => quote(unit)));

  const warnings: string[] = [];
  if (others.length > 0 && kept.length > 0)
    warnings.push(
      `${quote(name)} is mostly in ${unitsOf(kept)}. In ${plural(rowsOf(others), 'row')} it is in ${unitsOf(others)}, and counts as missing. To convert those, add a factor to UNITS in index.ts.`,
    );
  if (bare && bare.nonZero > 0 && main !== '' && !/\p{Sc}/u.test(main))
    warnings.push(
      `${quote(name)} has no unit in ${plural(bare.rows, 'row')}, and is taken to be in ${quote(kept[0]!.unit)} there. If that is wrong, fix those values.`,
    );
  const isMixture = kept.length > 0 && others.length > 0 && quantities.length <= MAX_MIXED;
  return {
    factors: Object.fromEntries(kept.map(({ unit, size }) => [unit, Number((size / base).toPrecision(12))])),
    readable: rowsOf(kept) + (bare?.rows ?? 0),
    mixture: isMixture ? `it mixes units (${unitsOf([...kept, ...others])})` : undefined,
    keepsUnitsApart:
      isMixture && rowsOf(others) >= MIN_ROWS_TO_LEARN && kept.every(({ size }) => size === kept[0]!.size),
    warnings,
  };
}
