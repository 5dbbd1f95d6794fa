import type { Schema } from '../http/route.js';

export const TEXT = { type: 'string' };
const NAME = { type: 'string', minLength: 1 };
export const FLAG = { type: 'boolean' };
const SCALAR = { type: ['string', 'number', 'boolean'] };
const ANY_OBJECT = { type: 'object' };

export const objectOf = (properties: Record<string, Schema>, ...required: string[]): Schema => ({
  type: 'object',
  properties,
  ...(required.length > 0 && { required }),
});
export const listOf = (items: Schema): Schema => ({ type: 'array', items });

const TASKS = listOf(
  objectOf(
    {
      name: NAME,
      parameters: listOf(objectOf({ key: NAME, value: SCALAR, secret: FLAG }, 'key', 'value')),
      specification: ANY_OBJECT,
    },
    'name',
  ),
);
const LABELS = { description: TEXT, tags: { type: 'object', additionalProperties: TEXT } };

// What a client may send. Other fields at the top are dropped, so that a reply can be sent back as it is.

export const ENGINE = objectOf(
  {
    name: NAME,
    ...LABELS,
    type: TEXT,
    algorithm: TEXT,
    mlLibrary: TEXT,
    deprecated: FLAG,
    artifacts: objectOf({
      default: objectOf({
        image: objectOf({ location: TEXT, name: TEXT, executionType: TEXT, packagingType: TEXT }),
        defaultMLInstanceConfigs: TASKS,
      }),
      overrides: listOf(ANY_OBJECT),
    }),
  },
  'name',
);
export const INSTANCE = objectOf({ name: NAME, ...LABELS, engineId: NAME, tasks: TASKS }, 'name', 'engineId');
export const EXPERIMENT = objectOf(
  {
    name: NAME,
    ...LABELS,
    mlInstanceId: NAME,
    mlInstanceQuery: { description: 'Not supported.' },
    createdByService: FLAG,
    template: objectOf({ tasks: TASKS }),
  },
  'name',
);
export const RUN = objectOf({ mode: NAME, ...LABELS, tasks: TASKS }, 'mode');
export const MODEL = objectOf({ name: NAME, ...LABELS, experimentId: NAME });

const CONTEXT_IDS = ['engine', 'mlInstance', 'experiment', 'experimentRun', 'model', 'dataSet', 'client', 'notebook'];
export const INSIGHT = objectOf({
  ...LABELS,
  context: objectOf(Object.fromEntries(CONTEXT_IDS.map((name) => [`${name}Id`, TEXT]))),
  events: objectOf({ name: TEXT, eventValues: ANY_OBJECT }),
  metrics: listOf(objectOf({ name: NAME, value: SCALAR, valueType: TEXT }, 'name', 'value')),
});

// What the server adds.

export const RUN_FACTS = { experimentId: TEXT, createdBySchedule: FLAG, state: TEXT, modelId: TEXT };
export const MODEL_FACTS = {
  experimentRunId: TEXT,
  modelArtifactUri: TEXT,
  state: listOf(TEXT),
  originType: TEXT,
  passedGates: FLAG,
};
export const STATUS = objectOf({
  tasks: listOf(
    objectOf({
      id: TEXT,
      name: TEXT,
      state: { enum: ['PENDING', 'RUNNING', 'DONE', 'FAILED', 'ABORTED'] },
      message: TEXT,
      started: TEXT,
      ended: TEXT,
      tasklogs: listOf(objectOf({ name: TEXT, url: TEXT })),
    }),
  ),
});
export const DELETION = objectOf({ title: TEXT, status: { type: 'integer' }, detail: TEXT });

export const entityOf = ({ properties }: Schema, facts: Record<string, Schema> = {}): Schema =>
  objectOf(
    {
      id: TEXT,
      ...properties,
      ...facts,
      created: TEXT,
      updated: TEXT,
      deleted: FLAG,
      createdBy: ANY_OBJECT,
      _links: ANY_OBJECT,
    },
    'id',
  );

export const listingOf = (entity: Schema): Schema =>
  objectOf({ children: listOf(entity), _page: ANY_OBJECT, _links: ANY_OBJECT }, 'children');
