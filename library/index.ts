// All that `cupel` exports: `cupel/client` and `cupel/model` together.
export * from '../client/index.js';
export * from './model.js';
