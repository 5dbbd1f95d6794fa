export * from './aggregates.js';
export {
  array,
  arrayContains,
  asc,
  coalesce,
  col,
  desc,
  explode,
  greatest,
  least,
  lit,
  not,
  size,
  sortArray,
  struct,
  tryCast,
  when,
} from './general.js';
export * from './math.js';
export * from './text.js';
export * from './time.js';
