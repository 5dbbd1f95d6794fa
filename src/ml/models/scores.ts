import { memoize } from '../../core/memoize.js';
import type { Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { VECTOR } from '../../frame/types.js';
import type { AdditiveModel } from '../additive.js';
import type { NodeModel } from '../ml-backend.js';
import { unusedName, vectorInput } from '../stage-columns.js';
import type { TreeEnsemble } from '../trees/ensemble.js';

// A backend prepares each node's model once, and knows it by its identity.
export const treeNode = memoize((ensemble: TreeEnsemble): NodeModel => ({
  kind: 'trees',
  outputs: ensemble.base.length,
  ensemble,
}));
export const additiveNode = memoize((additive: AdditiveModel): NodeModel => ({
  kind: 'additive',
  outputs: additive.base.length,
  additive,
}));

/** Adds a model's outputs for `inputs`, as a vector under a `name` that the frame does not use. */
export function addScores(
  frame: DataFrame,
  model: NodeModel,
  inputs: readonly Column[],
): { scored: DataFrame; scores: readonly Column[]; name: string } {
  const name = unusedName(frame, '_scores');
  const slots = Array.from({ length: model.outputs }, (_, index) => ({ name: String(index) }));
  const schema = [...frame.schema, { name, type: VECTOR, metadata: { slots } }];
  const features = inputs.map((input) => input.bind(frame.schema));
  const scored = frame.derive({ kind: 'predict', input: frame.plan, schema, features, model });
  return { scored, scores: vectorInput(scored, name).values, name };
}
