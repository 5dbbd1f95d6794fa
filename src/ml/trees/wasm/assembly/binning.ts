import { Feature, EdgeIndexReal, POOLED_BIN, Setting, Task } from '../protocol';
import { edgeAt, firstHalfOf, bucketsOf, narrow } from './edges';
import { double, featureRecord, setting, setWord, word } from './memory';

const DIGIT_BITS = 11;
const DIGIT_VALUES = 1 << DIGIT_BITS;

/** Sorts the `Length` doubles at `Source`, none of them NaN. `Target` has room for as many, and 8 kB more. */
export function sortValues(task: usize): void {
  const values: usize = word(task, Task.Source);
  const bytes: usize = word(task, Task.Length) << 3;
  let source = values;
  let target: usize = word(task, Task.Target);
  const offsets = target + bytes;
  // Flipped this way, doubles sort as unsigned integers do.
  let anySet: i64 = 0;
  let allSet: i64 = -1;
  for (let at = values; at < values + bytes; at += 8) {
    const bits = load<i64>(at);
    const key = bits ^ ((bits >> 63) | i64.MIN_VALUE);
    store<i64>(at, key);
    anySet |= key;
    allSet &= key;
  }
  for (let shift: u64 = 0; shift < 64; shift += DIGIT_BITS) {
    if ((((<u64>(anySet ^ allSet)) >> shift) & (DIGIT_VALUES - 1)) == 0) continue;
    memory.fill(offsets, 0, DIGIT_VALUES * 4);
    for (let at = source; at < source + bytes; at += 8) {
      const slot = offsets + (((<u32>(load<u64>(at) >> shift)) & (DIGIT_VALUES - 1)) << 2);
      store<u32>(slot, load<u32>(slot) + 8);
    }
    for (let digit = 0, next = <u32>target; digit < DIGIT_VALUES; digit++) {
      const size = word(offsets, digit);
      setWord(offsets, digit, next);
      next += size;
    }
    for (let at = source; at < source + bytes; at += 8) {
      const key = load<u64>(at);
      const slot = offsets + (((<u32>(key >> shift)) & (DIGIT_VALUES - 1)) << 2);
      const place = load<u32>(slot);
      store<u64>(place, key);
      store<u32>(slot, place + 8);
    }
    const sorted = target;
    target = source;
    source = sorted;
  }
  for (let offset: usize = 0; offset < bytes; offset += 8) {
    const key = load<i64>(source + offset);
    store<i64>(values + offset, key ^ ((~key >> 63) | i64.MIN_VALUE));
  }
}

// @inline
function numericBin(record: usize, table: usize, edge: usize, value: f64): u32 {
  if (value < Infinity) return <u32>((edge - table) >> 3) + 1;
  if (value != value) return 0;
  setWord(record, Feature.HasInfinity, 1);
  return <u32>((edge - table) >> 3) + 1;
}

// @inline
function put(bin: u32, row: u32, column: usize, seen: usize): void {
  store<u8>(column + row, bin);
  if (!load<u8>(seen + bin)) store<u8>(seen + bin, 1);
}

function binNumbers(record: usize, values: usize, places: usize, count: u32, column: usize): void {
  const table: usize = word(record, Feature.Table);
  const seen: usize = word(record, Feature.Seen);
  const edgeIndex: usize = word(record, Feature.EdgeIndex);
  const firstHalf = firstHalfOf(word(record, Feature.BucketSize));
  const start = f64x2.splat(double(record, EdgeIndexReal.Start));
  const scale = f64x2.splat(double(record, EdgeIndexReal.Scale));
  // Four searches at once hide each other's latency. Past the end they read values that are not used.
  for (let i: u32 = 0; i < count; i += 4) {
    const at = values + (i << 3);
    const a = load<f64>(at);
    const b = load<f64>(at, 8);
    const c = load<f64>(at, 16);
    const d = load<f64>(at, 24);
    const firstBuckets = bucketsOf(v128.load(at), start, scale);
    const lastBuckets = bucketsOf(v128.load(at, 16), start, scale);
    let edgeA = edgeAt(table, edgeIndex, i32x4.extract_lane(firstBuckets, 0));
    let edgeB = edgeAt(table, edgeIndex, i32x4.extract_lane(firstBuckets, 2));
    let edgeC = edgeAt(table, edgeIndex, i32x4.extract_lane(lastBuckets, 0));
    let edgeD = edgeAt(table, edgeIndex, i32x4.extract_lane(lastBuckets, 2));
    for (let half = firstHalf; half >= 8; half >>= 1) {
      edgeA = narrow(edgeA, a, half);
      edgeB = narrow(edgeB, b, half);
      edgeC = narrow(edgeC, c, half);
      edgeD = narrow(edgeD, d, half);
    }
    put(numericBin(record, table, edgeA, a), word(places, i), column, seen);
    if (i + 1 < count) put(numericBin(record, table, edgeB, b), word(places, i + 1), column, seen);
    if (i + 2 < count) put(numericBin(record, table, edgeC, c), word(places, i + 2), column, seen);
    if (i + 3 < count) put(numericBin(record, table, edgeD, d), word(places, i + 3), column, seen);
  }
}

function binCategories(record: usize, values: usize, places: usize, count: u32, column: usize): void {
  const table: usize = word(record, Feature.Table);
  const categoryCount = word(record, Feature.CategoryCount);
  for (let i: u32 = 0; i < count; i++) {
    const value = load<f64>(values + (i << 3));
    const category = <u32>value;
    let bin: u32 = value == value ? POOLED_BIN : 0;
    if (<f64>category == value && category < categoryCount) bin = load<u8>(table + category);
    store<u8>(column + word(places, i), bin);
  }
}

/** Bins the staged rows [From, To). `Source` holds `Length` doubles per feature; `Target` lists each row's place. */
export function binRows(task: usize): void {
  const from = word(task, Task.From);
  const count = word(task, Task.To) - from;
  const places: usize = word(task, Task.Target) + (from << 2);
  const rowStride = setting(Setting.RowStride);
  for (let feature: u32 = 0; feature < setting(Setting.FeatureCount); feature++) {
    const record = featureRecord(feature);
    const values: usize = word(task, Task.Source) + ((feature * word(task, Task.Length) + from) << 3);
    const column: usize = setting(Setting.ColumnBins) + feature * setting(Setting.ColumnStride);
    if (word(record, Feature.CategoryCount)) binCategories(record, values, places, count, column);
    else binNumbers(record, values, places, count, column);
    const byRow: usize = setting(Setting.RowBins) + feature;
    for (let i: u32 = 0; i < count; i++) {
      const row = word(places, i);
      store<u8>(byRow + row * rowStride, load<u8>(column + row));
    }
  }
}
