/** The modes, in the order in which `run` takes them. */
export const MODES = ['featurePipeline', 'train', 'score'] as const;

/** One of the three things that a recipe does: `featurePipeline`, `train` or `score`. */
export type Mode = (typeof MODES)[number];

export const COMMAND_OF: Readonly<Record<Mode, string>> = {
  featurePipeline: 'feature-pipeline',
  train: 'train',
  score: 'score',
};
