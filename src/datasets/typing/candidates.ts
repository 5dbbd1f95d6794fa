import type { Column } from '../../frame/column.js';
import { when } from '../../frame/functions/index.js';
import { isInteger, isNumeric, isTemporal, type DataType, type ScalarType } from '../../frame/types.js';
import type { DatasetOptions } from '../dataset.js';
import { besideIso, COMPACT_DATE, givenReadings, GUESSED_DATES, ISO_DATES, withType } from './date-readings.js';
import type { Demand } from './demands.js';
import { numberReadings } from './number-readings.js';
import { ANY_BOOLEAN, TRUE_FALSE, type Reading } from './reading.js';

/** What text may turn into unasked: anything in CSV, dates in JSON (which has no type for them), nothing in Parquet. */
export type Guessing = 'everything' | 'dates' | 'nothing';

const sharedPattern = ({ dateFormat }: DatasetOptions): string | undefined =>
  typeof dateFormat === 'string' ? dateFormat : undefined;

function guesses(guessing: Guessing, options: DatasetOptions): readonly Reading[] {
  const pattern = sharedPattern(options);
  const given = pattern === undefined ? [] : givenReadings(pattern);
  if (guessing === 'nothing') return given;
  const dates = pattern === undefined ? GUESSED_DATES : ISO_DATES;
  if (guessing === 'dates') return [...given, ...dates];
  return [...given, TRUE_FALSE, ...numberReadings('bigint', options), ...numberReadings('double', options), ...dates];
}

function dateCandidates({ by, type, hint, pattern }: Demand, options: DatasetOptions): Reading[] {
  const given = pattern ?? sharedPattern(options);
  const trained = hint?.pattern ? givenReadings(hint.pattern) : [];
  const readings =
    given === undefined
      ? [...trained, ...GUESSED_DATES, COMPACT_DATE, ...trained.map(besideIso)]
      : [...givenReadings(given), ...ISO_DATES];
  // A model's date column that now has times keeps them.
  if (type === undefined || (type === 'date' && by === 'model')) return readings;
  return readings.map((reading) => withType(reading, type as 'date' | 'timestamp'));
}

/** The readings that a column of text may have, the preferred first. With none, it stays text. */
export function textCandidates(demand: Demand, guessing: Guessing, options: DatasetOptions): readonly Reading[] {
  const { by, type } = demand;
  if (!by) return guesses(guessing, options);
  if (type === undefined || isTemporal(type)) return dateCandidates(demand, options);
  if (type === 'boolean') return [TRUE_FALSE, ANY_BOOLEAN];
  if (type === 'double') return [...numberReadings(type, options), ...numberReadings(type, options, true)];
  if (type !== 'int' && type !== 'bigint') return [];
  const whole = by === 'model' ? 'bigint' : type;
  const widened = by === 'model' ? numberReadings('double', options) : [];
  return [...numberReadings(whole, options), ...numberReadings(whole, options, true), ...widened];
}

const cast = (type: ScalarType, convert = (value: Column): Column => value.tryCast(type)): Reading => ({
  type,
  fits: () => true,
  convert,
});

/** How a column that the file already types meets a demand: as it is, by a cast, or through its text. */
export function typedCandidate(actual: DataType, { by, type }: Demand): 'kept' | 'text' | Reading {
  if (!by || actual === type) return 'kept';
  if (type === undefined) return isTemporal(actual) ? 'kept' : 'text';
  if (by === 'model' && isNumeric(actual) && isInteger(type)) return 'kept';
  if (by === 'model' && isTemporal(actual) && (type === 'string' || type === 'date')) return 'kept';
  if (actual === 'double' && isInteger(type))
    return cast(type, (value) => when(value.mod(1).equalTo(0), value.tryCast(type)));
  const isSameKind = (isNumeric(actual) && isNumeric(type)) || (isTemporal(actual) && isTemporal(type));
  return isSameKind || actual === 'void' ? cast(type) : 'text';
}
