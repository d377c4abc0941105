import { Code } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

const schema = Code('command', {
  description: "A command line, run in the DAG file's folder. Give it values through `env`.",
});

export const shell = {
  schema,
  writes: [],
  takes: ['for_each', 'env'],
  memoryShares: 0,
  alwaysRuns: 'it is a shell command',
  mayHalfRun: true,
  waitsOnOthers: true,
} satisfies OperatorTraits;
