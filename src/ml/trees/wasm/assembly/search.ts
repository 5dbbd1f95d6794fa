// The two ways to get a node's entries: from a stored histogram, or directly from its rows.
import { BIN_COUNT, CELLS_PER_FEATURE, Feature, GATHER_ROWS, Layout, Scratch, Setting, Sum, Task } from '../protocol';
import { entryAt } from './gain';
import { mergePartials, subtract } from './histogram';
import { addVector, cellShift, featureRecord, long, setLong, setting, setWord, word } from './memory';
import { searchFeature, startSearch } from './split';

const PLANE_BYTES = GATHER_ROWS + 64;

/** [count, weight] of a cell. */
// @inline
function sizesOf(cell: usize, layout: i32, countBits: i64): v128 {
  if (layout >= Layout.Full) return v128.load(cell);
  return i64x2.splat(long(cell, layout == Layout.Packed ? 0 : 1) & ((1 << countBits) - 1));
}

/** [gradient, hessian] of a cell. */
// @inline
function gradientsOf(cell: usize, layout: i32, countBits: i64): v128 {
  if (layout >= Layout.Full) return v128.load(cell, 16);
  if (layout == Layout.Paired) return i64x2(long(cell, 0), long(cell, 1) >> countBits);
  return i64x2(long(cell, 0) >> countBits, long(cell, 0) & ((1 << countBits) - 1));
}

// @inline
function listCellsAs(cells: usize, binCount: u32, scratch: usize, layout: i32): u32 {
  const countBits = <i64>setting(Setting.CountBits);
  const entries = word(scratch, Scratch.Entries);
  const bins = word(scratch, Scratch.EntryBins);
  let length: u32 = 0;
  for (let bin: u32 = 0; bin < binCount; bin++) {
    const cell = cells + (bin << cellShift(layout));
    const sizes = sizesOf(cell, layout, countBits);
    v128.store(entries + (length << 5), sizes);
    v128.store(entries + (length << 5), gradientsOf(cell, layout, countBits), 16);
    store<u8>(bins + length, bin);
    length += <u32>(i64x2.extract_lane(sizes, 0) != 0);
  }
  return length;
}

function searchHistogram(histogram: usize, from: u32, to: u32, found: usize, scratch: usize): void {
  const layout = <i32>setting(Setting.Layout);
  for (let feature = from; feature < to; feature++) {
    const cells = histogram + ((feature * CELLS_PER_FEATURE) << cellShift(layout));
    const binCount = word(featureRecord(feature), Feature.BinCount);
    let length: u32;
    if (layout == Layout.Packed) length = listCellsAs(cells, binCount, scratch, Layout.Packed);
    else if (layout == Layout.Paired) length = listCellsAs(cells, binCount, scratch, Layout.Paired);
    else length = listCellsAs(cells, binCount, scratch, Layout.Full);
    if (feature == from) startSearch(found, scratch, length);
    searchFeature(found, scratch, feature, length);
  }
}

/**
 * For the features [From, To): merges `Partial` into the histogram `Target` and searches it, into `Result`. Given a
 * `Parent` histogram, turns that into the sibling's and searches it too, into `SiblingResult`.
 */
export function searchStored(task: usize, scratch: usize): void {
  const from = word(task, Task.From);
  const to = word(task, Task.To);
  const featureBytes = CELLS_PER_FEATURE << cellShift(setting(Setting.Layout));
  const start = from * featureBytes;
  const bytes = (to - from) * featureBytes;
  const histogram = word(task, Task.Target);
  const parent = word(task, Task.Parent);
  mergePartials(histogram, word(task, Task.Partial), start, bytes);
  searchHistogram(histogram, from, to, word(task, Task.Result), scratch);
  if (!parent) return;
  subtract(parent + start, histogram + start, bytes);
  searchHistogram(parent, from, to, word(task, Task.SiblingResult), scratch);
}

/** Copies what the gathered rows hold for `width` features. Short loops keep many cache misses in flight. */
// @inline
function gatherAs(count: u32, features: usize, width: u32, byColumn: bool, scratch: usize, layout: i32): void {
  const countBits = <i64>setting(Setting.CountBits);
  const statistics = setting(Setting.Statistics);
  const rows = word(scratch, Scratch.GatheredRows);
  const sums = word(scratch, Scratch.GatheredStatistics);
  for (let i: u32 = 0; i < count; i++) {
    const source = statistics + (word(rows, i) << cellShift(layout));
    v128.store(sums + (i << 5), sizesOf(source, layout, countBits));
    v128.store(sums + (i << 5), gradientsOf(source, layout, countBits), 16);
  }
  const stride = byColumn ? 1 : setting(Setting.RowStride);
  for (let slot: u32 = 0; slot < width; slot++) {
    const feature = word(features, slot);
    const source = byColumn
      ? setting(Setting.ColumnBins) + feature * setting(Setting.ColumnStride)
      : setting(Setting.RowBins) + feature;
    const target = word(scratch, Scratch.GatheredBins) + slot * PLANE_BYTES;
    for (let i: u32 = 0; i < count; i++) store<u8>(target + i, load<u8>(source + word(rows, i) * stride));
  }
}

/** Adds the gathered rows to the cells of one feature. */
function addGathered(count: u32, slot: u32, scratch: usize): void {
  const cellBytes = setting(Setting.SumWords) << 3;
  const cells = word(scratch, Scratch.Cells) + slot * CELLS_PER_FEATURE * cellBytes;
  const bins = word(scratch, Scratch.GatheredBins) + slot * PLANE_BYTES;
  const sums = word(scratch, Scratch.GatheredStatistics);
  if (<i32>setting(Setting.Layout) == Layout.Classes) {
    for (let i: u32 = 0; i < count; i++) {
      const cell = cells + <u32>load<u8>(bins + i) * cellBytes;
      const field = Sum.FirstClass + <i32>long(sums + (i << 5), Sum.FirstClass);
      addVector(cell, v128.load(sums + (i << 5)));
      setLong(cell, field, long(cell, field) + long(sums + (i << 5), Sum.Weight));
    }
  } else {
    for (let i: u32 = 0; i < count; i++) {
      const cell = cells + ((<u32>load<u8>(bins + i)) << 5);
      addVector(cell, v128.load(sums + (i << 5)));
      addVector(cell + 16, v128.load(sums + (i << 5), 16));
    }
  }
  // Noting which bins are used pays only when most stay empty.
  const occupied = word(scratch, Scratch.Occupied) + slot * (BIN_COUNT / 8);
  if (count >= <u32>BIN_COUNT / 2) {
    for (let part = 0; part < BIN_COUNT / 64; part++) setLong(occupied, part, -1);
    return;
  }
  for (let i: u32 = 0; i < count; i++) {
    const bin = <u32>load<u8>(bins + i);
    setWord(occupied, bin >> 5, word(occupied, bin >> 5) | (1 << bin));
  }
}

function addBlock(count: u32, features: usize, width: u32, byColumn: bool, scratch: usize): void {
  const layout = <i32>setting(Setting.Layout);
  if (layout == Layout.Packed) gatherAs(count, features, width, byColumn, scratch, Layout.Packed);
  else if (layout == Layout.Paired) gatherAs(count, features, width, byColumn, scratch, Layout.Paired);
  else gatherAs(count, features, width, byColumn, scratch, Layout.Full);
  for (let slot: u32 = 0; slot < width; slot++) addGathered(count, slot, scratch);
}

/** Adds all of a task's rows to `Scratch.Cells`, for the `width` features listed at `features`. */
function addRows(task: usize, features: usize, width: u32, scratch: usize): void {
  const lists = word(task, Task.Source);
  const gathered = word(scratch, Scratch.GatheredRows);
  // By row, each row costs a cache line. By column, each feature costs a line for every 64 rows of the table.
  const byColumn = <u64>word(task, Task.Count) * 64 > <u64>setting(Setting.ColumnStride) * width;
  let count: u32 = 0;
  for (let list: u32 = 0; list < word(task, Task.Length); list++) {
    const rows = word(lists, 2 * list);
    const length = word(lists, 2 * list + 1);
    for (let i: u32 = 0; i < length; i++) {
      setWord(gathered, count++, word(rows, i));
      if (count < <u32>GATHER_ROWS) continue;
      addBlock(count, features, width, byColumn, scratch);
      count = 0;
    }
  }
  if (count) addBlock(count, features, width, byColumn, scratch);
}

/** Moves one feature's non-empty cells to the entries, leaving zeros behind. */
function takeCells(slot: u32, scratch: usize): u32 {
  const words = setting(Setting.SumWords);
  const cells = word(scratch, Scratch.Cells) + ((slot * CELLS_PER_FEATURE * words) << 3);
  const occupied = word(scratch, Scratch.Occupied) + slot * (BIN_COUNT / 8);
  let length: u32 = 0;
  for (let part = 0; part < BIN_COUNT / 64; part++) {
    for (let bits = long(occupied, part); bits; bits &= bits - 1) {
      const bin = part * 64 + <u32>ctz(bits);
      const cell = cells + ((bin * words) << 3);
      if (long(cell, Sum.Count) == 0) continue;
      const entry = entryAt(scratch, length);
      for (let i: u32 = 0; i < words; i++) {
        setLong(entry, i, long(cell, i));
        setLong(cell, i, 0);
      }
      store<u8>(word(scratch, Scratch.EntryBins) + length++, bin);
    }
    setLong(occupied, part, 0);
  }
  return length;
}

/**
 * Searches positions [From, To) of the list `Features`, into `Result`, with no stored histogram. The node's `Count`
 * rows are in the `Length` lists at `Source`, each given as an address and a length.
 */
export function searchDirect(task: usize, scratch: usize): void {
  const from = word(task, Task.From);
  const to = word(task, Task.To);
  const features = word(task, Task.Features);
  const found = word(task, Task.Result);
  const group = setting(Setting.DirectFeatures);
  for (let first = from; first < to; first += group) {
    const width = min(group, to - first);
    addRows(task, features + (first << 2), width, scratch);
    for (let slot: u32 = 0; slot < width; slot++) {
      const length = takeCells(slot, scratch);
      if (first + slot == from) startSearch(found, scratch, length);
      searchFeature(found, scratch, word(features, first + slot), length);
    }
  }
}
