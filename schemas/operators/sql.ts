import { Code } from '../building-blocks.js';
import { type OperatorTraits, ROW_KEYS } from './traits.js';

const schema = Code('query', { description: 'A query, or the path of a `.sql` file that holds one.' });

export const sql = {
  schema,
  writes: [''],
  takes: [...ROW_KEYS, 'per'],
  memoryShares: 1,
  computes: true,
} satisfies OperatorTraits;
