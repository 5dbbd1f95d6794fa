import { formatCount } from './wording.js';

/** Four significant digits, or a whole number with separators when it is large. */
export function formatMetric(value: number | null | undefined): string {
  if (value === undefined) return '';
  if (value === null || Number.isNaN(value)) return 'NaN';
  return Math.abs(value) >= 1000 && Math.abs(value) < 1e15
    ? formatCount(Math.round(value))
    : String(Number(value.toPrecision(4)));
}

/** With more digits where the two ends would look alike. */
export function formatInterval(interval: readonly [number, number] | undefined): string {
  if (!interval) return '';
  const [low, high] = interval.map(formatMetric);
  const apart = low === high ? interval.map((end) => Number(end.toPrecision(8))) : [low, high];
  return apart.join(' to ');
}

export function formatSeconds(seconds: number | undefined): string {
  if (seconds === undefined) return '';
  return seconds < 60
    ? `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`
    : `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** A gate's value and limit, with all their digits when rounding would make a near miss look like a tie. */
export function gateFigures({ value, limit }: { value?: number | null; limit?: number | null }): [string, string] {
  const rounded: [string, string] = [formatMetric(value), formatMetric(limit)];
  return rounded[0] === rounded[1] && value !== limit ? [String(value), String(limit)] : rounded;
}
