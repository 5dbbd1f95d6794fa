/** The labelled rows of one category in one fold. */
export interface Tally {
  readonly category: string | null;
  readonly fold: number;
  readonly rows: number;
  readonly sum: number;
}

/** What each category of one column becomes. */
export interface Encoding {
  readonly categories: readonly string[];
  readonly means: readonly number[];
  /** Set when some training rows had a null category. */
  readonly ofNull?: number;
  /** The mean over all categories; NaN when there are no rows. */
  readonly overall: number;
}

const total = (tallies: readonly Tally[], key: 'rows' | 'sum'): number =>
  tallies.reduce((sum, tally) => sum + tally[key], 0);

/** The smoothed mean label of each category of one column. */
export class TargetMeans {
  readonly #byCategory = new Map<string | null, Tally[]>();

  constructor(
    tallies: readonly Tally[],
    private readonly smoothing: number,
  ) {
    // A fixed order of adding gives the same last digits every time.
    const ordered = tallies
      .filter(({ rows }) => rows > 0)
      .sort((a, b) => {
        if (a.category === b.category) return a.fold - b.fold;
        return a.category === null || (b.category !== null && a.category < b.category) ? -1 : 1;
      });
    for (const tally of ordered)
      this.#byCategory.set(tally.category, [...(this.#byCategory.get(tally.category) ?? []), tally]);
  }

  /** From all rows, or from those outside `heldOutFold`. */
  encoding(heldOutFold?: number): Encoding {
    const used = (tallies: Tally[]): Tally[] => tallies.filter(({ fold }) => fold !== heldOutFold);
    const all = used([...this.#byCategory.values()].flat());
    const overall = total(all, 'sum') / total(all, 'rows');
    const means = new Map<string | null, number>();
    for (const [category, tallies] of this.#byCategory) {
      const [rows, sum] = [total(used(tallies), 'rows'), total(used(tallies), 'sum')];
      if (rows > 0) means.set(category, (sum + this.smoothing * overall) / (rows + this.smoothing));
    }
    const ofNull = means.get(null);
    means.delete(null);
    return {
      categories: [...means.keys()] as string[],
      means: [...means.values()],
      ...(ofNull !== undefined && { ofNull }),
      overall,
    };
  }
}
