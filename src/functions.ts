import './core/require-node.js';

export * from './frame/functions/index.js';
