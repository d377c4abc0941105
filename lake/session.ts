import type * as DuckDB from '@duckdb/node-api';
import { loadDuckDB } from './duckdb.js';
import { SqlError } from './errors.js';

/** What a `$name` in SQL stands for. Dates and times are ISO 8601 text, marked with their type; no zone means UTC. */
export type SqlValue =
  | string
  | number
  | boolean
  | null
  | (string | number | boolean)[]
  | { double: number }
  | { float: number }
  | { bigint: number }
  | { text: number | boolean }
  | { date: string }
  | { timestamp: string };

export interface SessionOptions {
  /** In bytes. */
  memory?: number;
  threads?: number;
  /** A folder for what does not fit in memory. Without one, nothing spills. */
  scratch?: string;
  /** Bound to every statement that names them. */
  values?: Record<string, SqlValue>;
  /** Called now and then during a long statement, with a share between 0 and 1. */
  onProgress?: (share: number) => void;
}

/** A private, in-memory DuckDB that works in UTC and never fetches an extension. */
export interface Session {
  /** For appenders and other calls of DuckDB's own API. */
  connection: DuckDB.DuckDBConnection;
  run(sql: string, values?: Record<string, SqlValue>): Promise<DuckDB.DuckDBResultReader>;
  /** Rows as plain objects. Whole numbers come as numbers, so this suits counts rather than users' data. */
  rows<Row>(sql: string, values?: Record<string, SqlValue>): Promise<Row[]>;
  /** The columns of a query that gives no rows. */
  shapeOf(sql: string): Promise<{ name: string; type: DuckDB.DuckDBType }[]>;
  /** Hands over a large result chunk by chunk. */
  stream(
    sql: string,
  ): Promise<{ result: DuckDB.DuckDBResult; chunks: AsyncIterable<DuckDB.DuckDBDataChunk> }>;
  close(): void;
}

const PROGRESS_EVERY_MS = 500;
const DAY_MS = 86_400_000;
const ISO_8601 = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?(Z|[+-]\d\d:?\d\d)?)?$/;

export async function openSession(options: SessionOptions = {}): Promise<Session> {
  const duckdb = loadDuckDB();
  const instance = await duckdb.DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    allow_community_extensions: 'false',
    temp_directory: options.scratch ?? '',
    ...(options.memory && { memory_limit: `${Math.floor(options.memory)}B` }),
    ...(options.threads && { threads: String(options.threads) }),
  });
  const connection = await instance.connect();
  await connection.run(`
    set global TimeZone = 'UTC'; set global Calendar = 'gregorian';
    set enable_progress_bar_print = false; set enable_progress_bar = ${Boolean(options.onProgress)}`);

  async function watched<Result>(sql: string, start: () => Promise<Result>): Promise<Result> {
    const timer = options.onProgress && setInterval(reportProgress, PROGRESS_EVERY_MS);
    try {
      return await start();
    } catch (error) {
      throw new SqlError(error, sql);
    } finally {
      clearInterval(timer);
    }
  }

  function execute<Result>(
    sql: string,
    values: Record<string, SqlValue> | undefined,
    start: (statement: DuckDB.DuckDBPreparedStatement) => Promise<Result>,
  ): Promise<Result> {
    return watched(sql, async () => {
      const statement = await connection.prepare(sql);
      try {
        bind(duckdb, statement, { ...options.values, ...values });
        return await start(statement);
      } finally {
        statement.destroySync();
      }
    });
  }

  function reportProgress(): void {
    const { percentage } = connection.progress;
    if (percentage > 0) options.onProgress?.(percentage / 100);
  }

  // A prepared statement that reads files is planned twice. It is needed only to bind values, or to refuse a second statement.
  const run: Session['run'] = (sql, values) =>
    /[$;]/.test(sql)
      ? execute(sql, values, (statement) => statement.runAndReadAll())
      : watched(sql, () => connection.runAndReadAll(sql));
  const toPlain: DuckDB.DuckDBValueConverter<DuckDB.JS> = (value, type, convert) =>
    typeof value === 'bigint' ? Number(value) : duckdb.JSDuckDBValueConverter(value, type, convert);

  return {
    connection,
    run,
    rows: async <Row>(sql: string, values?: Record<string, SqlValue>) =>
      (await run(sql, values)).convertRowObjects(toPlain) as Row[],
    shapeOf: (sql) =>
      execute(sql, undefined, async (statement) => {
        // Until it has run with its values, a statement with params may not have been bound at all.
        const bound = statement.parameterCount > 0 ? await statement.runAndReadAll() : statement;
        return Array.from({ length: bound.columnCount }, (_, index) => ({
          name: bound.columnName(index),
          type: bound.columnType(index),
        }));
      }),
    async stream(sql) {
      // Materialised, because a streaming result ends without a word when a later row fails.
      const result = await execute(sql, undefined, (statement) => statement.run());
      return { result, chunks: result };
    },
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

function bind(
  duckdb: typeof DuckDB,
  statement: DuckDB.DuckDBPreparedStatement,
  values: Record<string, SqlValue>,
): void {
  const byName = new Map(Object.entries(values).map(([name, value]) => [name.toLowerCase(), value]));
  for (let index = 1; index <= statement.parameterCount; index++) {
    const name = statement.parameterName(index);
    const value = byName.get(name.toLowerCase());
    if (value === undefined) throw new Error(`$${name} has no value`);
    statement.bindValue(index, ...typed(duckdb, value));
  }
}

function typed(duckdb: typeof DuckDB, value: SqlValue): [DuckDB.DuckDBValue, DuckDB.DuckDBType] {
  if (value === null) return [null, duckdb.SQLNULL];
  if (typeof value === 'string') return [value, duckdb.VARCHAR];
  if (typeof value === 'boolean') return [value, duckdb.BOOLEAN];
  if (typeof value === 'number') {
    // The type that a literal would have, so that `date + $days` finds its function.
    if (value === (value | 0)) return [value, duckdb.INTEGER];
    return Number.isSafeInteger(value) ? [BigInt(value), duckdb.BIGINT] : [value, duckdb.DOUBLE];
  }
  if (Array.isArray(value)) {
    const list = (items: DuckDB.DuckDBValue[], type: DuckDB.DuckDBType): ReturnType<typeof typed> => [
      duckdb.listValue(items),
      duckdb.LIST(type),
    ];
    if (value.length === 0) return list([], duckdb.SQLNULL);
    if (value.every((item) => Number.isSafeInteger(item))) return list(value.map(BigInt), duckdb.BIGINT);
    if (value.every((item) => typeof item === 'number')) return list(value, duckdb.DOUBLE);
    if (value.every((item) => typeof item === 'boolean')) return list(value, duckdb.BOOLEAN);
    return list(value.map(String), duckdb.VARCHAR);
  }
  if ('double' in value) return [value.double, duckdb.DOUBLE];
  if ('float' in value) return [value.float, duckdb.FLOAT];
  if ('bigint' in value) return [BigInt(value.bigint), duckdb.BIGINT];
  if ('text' in value) return [String(value.text), duckdb.VARCHAR];
  if ('timestamp' in value) return [duckdb.timestampValue(microseconds(value.timestamp)), duckdb.TIMESTAMP];
  return [duckdb.dateValue(Math.floor(Number(microseconds(value.date) / 1000n) / DAY_MS)), duckdb.DATE];
}

/** `Date.parse` alone takes a time without a zone as local, drops microseconds, and allows 30 February. */
function microseconds(iso: string): bigint {
  const [, day = '', time = '00:00', fraction = '', zone = 'Z'] = ISO_8601.exec(iso) ?? [];
  const milliseconds = Date.parse(`${day}T${time}${zone}`);
  if (!day || Number.isNaN(milliseconds) || !new Date(day).toISOString().startsWith(day)) {
    throw new Error(`${iso} is not a date or time in ISO 8601`);
  }
  return BigInt(milliseconds) * 1000n + BigInt(fraction.padEnd(6, '0').slice(0, 6));
}
