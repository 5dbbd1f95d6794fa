import { INDEX_BUCKETS } from '../wasm/protocol.js';

/** Shortens the search among ascending edges, by cutting their range into equal buckets. */
export interface EdgeIndex {
  readonly start: number;
  readonly scale: number;
  /** For each bucket, how many edges lie in earlier ones. */
  readonly edgesBefore: Uint8Array;
  /** The most edges in one bucket. */
  readonly width: number;
}

/** A value's bucket never falls as the value rises, so only the edges in its own bucket remain to be searched. */
export function indexEdges(edges: readonly number[] | Float64Array): EdgeIndex {
  const start = edges[0] ?? 0;
  const scale = Math.min((INDEX_BUCKETS - 1) / ((edges.at(-1) ?? 0) - start), Number.MAX_VALUE);
  const [counts, edgesBefore] = [new Uint8Array(INDEX_BUCKETS), new Uint8Array(INDEX_BUCKETS)];
  for (const edge of edges) counts[Math.trunc(Math.min((edge - start) * scale || 0, INDEX_BUCKETS - 1))]!++;
  for (let bucket = 1; bucket < INDEX_BUCKETS; bucket++)
    edgesBefore[bucket] = edgesBefore[bucket - 1]! + counts[bucket - 1]!;
  return { start, scale, edgesBefore, width: Math.max(...counts) };
}
