// Finding a value's place among ascending edges, which are padded with Infinity. See binning/edge-index.ts.
import { INDEX_BUCKETS } from '../protocol';
import { roundToIntegers } from './math';

/** Two values' buckets, in the low words of their lanes. NaN gives 0. */
// @inline
export function bucketsOf(values: v128, start: v128, scale: v128): v128 {
  const buckets = f64x2.pmax(f64x2.splat(0), f64x2.mul(f64x2.sub(values, start), scale));
  return roundToIntegers(f64x2.floor(f64x2.pmin(buckets, f64x2.splat(INDEX_BUCKETS - 1))));
}

/** The first edge that may be in a bucket. */
// @inline
export function edgeAt(table: usize, edgeIndex: usize, bucket: u32): usize {
  return table + ((<u32>load<u8>(edgeIndex + bucket)) << 3);
}

/** In bytes, the first stride of a search among `length` edges. */
// @inline
export function firstHalfOf(length: u32): u32 {
  return 4 << (32 - clz(length));
}

// @inline
export function narrow(edge: usize, value: f64, half: u32): usize {
  return edge + (-(<u32>(load<f64>(edge + half - 8) < value)) & half);
}
