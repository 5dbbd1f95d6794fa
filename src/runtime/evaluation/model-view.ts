import type { DataFrame } from '../../frame/data-frame.js';
import { PipelineModel } from '../../ml/pipeline.js';
import type { TrainedOnClasses } from '../../sdk/evaluation-settings.js';
import type { FittedModel } from '../../sdk/types.js';

export type ModelView = FittedModel & TrainedOnClasses;

/** A recipe's evaluator may read `model.stages`, so the view of a pipeline is a pipeline. */
class PipelineView extends PipelineModel {
  readonly trainedClasses: readonly string[] | undefined;

  constructor(
    private readonly model: PipelineModel,
    private readonly view: ModelView,
  ) {
    super({ ...model.params, id: model.id }, model.learned);
    this.trainedClasses = view.trainedClasses;
  }

  override transform(frame: DataFrame): DataFrame {
    // A pipeline's transform is never async, and a view keeps to that.
    return this.view.transform(frame) as DataFrame;
  }

  override copy(changes?: object): this {
    return new PipelineView(this.model.copy(changes), this.view) as this;
  }
}

/** What an evaluator is given in place of `model`: the same model, with another `transform`. */
export function modelView(
  model: ModelView,
  transform: FittedModel['transform'],
  trainedClasses = model.trainedClasses,
): ModelView {
  const view = { transform, trainedClasses };
  return model instanceof PipelineModel ? new PipelineView(model, view) : view;
}
