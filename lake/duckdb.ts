import { createRequire } from 'node:module';
import type * as DuckDB from '@duckdb/node-api';

/**
 * DuckDB's API, loaded on first use so that a process that needs no SQL does not pay for it.
 * `import` would take four times as long as `require`, scanning each of its files for exports.
 */
export function loadDuckDB(): typeof DuckDB {
  return createRequire(import.meta.url)('@duckdb/node-api') as typeof DuckDB;
}
