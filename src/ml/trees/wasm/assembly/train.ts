import { TaskKind, Task } from '../protocol';
import { binRows, sortValues } from './binning';
import { accumulate } from './histogram';
import { measureLoss } from './loss';
import { scratchOf, word } from './memory';
import { addLeaves, partitionRows } from './partition';
import { quantiseRows } from './quantise';
import { keyRows } from './sampling';
import { searchDirect, searchStored } from './search';

export function runTask(task: usize, thread: u32): void {
  const scratch = scratchOf(thread);
  switch (word(task, Task.Kind)) {
    case TaskKind.Sort:
      return sortValues(task);
    case TaskKind.Bin:
      return binRows(task);
    case TaskKind.KeyRows:
      return keyRows(task);
    case TaskKind.Measure:
      return measureLoss(task);
    case TaskKind.Quantise:
      return quantiseRows(task);
    case TaskKind.Partition:
      return partitionRows(task, scratch);
    case TaskKind.Accumulate:
      return accumulate(word(task, Task.Source), word(task, Task.Length), word(task, Task.Partial), scratch);
    case TaskKind.SearchStored:
      return searchStored(task, scratch);
    case TaskKind.SearchDirect:
      return searchDirect(task, scratch);
    case TaskKind.AddLeaves:
      return addLeaves(task);
  }
}
