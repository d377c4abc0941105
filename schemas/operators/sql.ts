import { Code } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

const schema = Code('query', { description: 'A query, or the path of a `.sql` file that holds one.' });

export const sql = { schema, writes: [''], writesRows: true, memoryShares: 1 } satisfies OperatorTraits;
