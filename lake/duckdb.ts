import { createRequire } from 'node:module';
import type * as DuckDB from '@duckdb/node-api';

/** DuckDB's API as the build has packed it, loaded on first use so that a process that needs no SQL does not pay for it. */
export function loadDuckDB(): typeof DuckDB {
  return createRequire(import.meta.url)('../packed/duckdb.cjs') as typeof DuckDB;
}
