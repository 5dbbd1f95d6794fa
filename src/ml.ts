import './core/require-node.js';

export * from './sdk/ml-api.js';
