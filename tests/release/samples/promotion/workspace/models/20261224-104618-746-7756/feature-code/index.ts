import { DatasetTransformer, FeaturePipelineFactory, PipelineFactory } from 'mlrun';
import { col } from 'mlrun/functions';
import { GBTRegressor, Pipeline, StringIndexer, VectorAssembler } from 'mlrun/ml';
import { SCALE } from './helper.js';

export class Features extends DatasetTransformer {
  async transform(config, houses) {
    // transform
    return houses.withColumn('size', col('area').multiply(SCALE));
  }
}

export class Towns extends FeaturePipelineFactory {
  createPipeline() {
    return new Pipeline({ stages: [new StringIndexer({ inputCol: 'town', outputCol: 'townIndex' })] });
  }
}

export class Prices extends PipelineFactory {
  async apply(config) {
    // apply
    const assembler = new VectorAssembler({ inputCols: ['size', 'townIndex'] });
    const trees = new GBTRegressor({ labelCol: 'price', maxIter: config.integer('trees'), stepSize: 0.3 });
    return new Pipeline({ stages: [assembler, trees] });
  }
}
