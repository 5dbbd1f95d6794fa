// What a model keeps of its training inputs, for score runs to compare their rows with.
import { parseStoredJson } from '../../core/stored-json.js';
import type { DataType } from '../../frame/types.js';
import type { DecimalMark } from '../../ml/features/amount-text.js';
import type { ModelFolder } from '../../workspace/model-folder.js';

export const PROFILE_FILE = 'profile.json';

/** Where in an input its numbers are. */
export type NumberSource =
  | { readonly kind: 'value' }
  | { readonly kind: 'slot'; readonly index: number; readonly name: string }
  | { readonly kind: 'amount'; readonly decimal: DecimalMark }
  | { readonly kind: 'duration' };

/** After the missing values: those below the first edge, those up to each edge, and those above the last. */
export interface NumberBins {
  readonly kind: 'number';
  readonly source: NumberSource;
  readonly edges: readonly number[];
}

/** After the missing values: each common value, the rare ones together, and the unseen ones. */
export interface CategoryBins {
  /** `unit` is for what stands beside the number in an amount. */
  readonly kind: 'category' | 'unit';
  readonly type: DataType;
  readonly common: readonly string[];
  /** Absent when there were too many to keep, and then no value counts as unseen. */
  readonly rare?: readonly string[];
  /** How many values came just once. By Good and Turing, as many of the next rows will be unseen. */
  readonly singletons: number;
}

/** Missing, and present. For dates, ids and free text, whose values are expected to be new. */
export interface PresenceBins {
  readonly kind: 'presence';
}

export type Bins = NumberBins | CategoryBins | PresenceBins;

/** The training rows in each bin. The first bin is always for missing values. */
export type Histogram = Bins & { readonly counts: readonly number[] };

export interface InputProfile {
  readonly column: string;
  /** A share of all the training rows. */
  readonly missing: number;
  /** One, or for an amount its number and its unit, or one for each slot of a vector. */
  readonly histograms: readonly Histogram[];
}

export interface Profile {
  readonly inputs: readonly InputProfile[];
}

/** Undefined for a model that was saved before models had a profile. */
export const readProfile = (model: ModelFolder): Profile | undefined =>
  model.hashOf(PROFILE_FILE) === undefined
    ? undefined
    : parseStoredJson<Profile>('profile', model.read(PROFILE_FILE).toString(), PROFILE_FILE);
