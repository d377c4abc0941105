// The lines of a Delta log entry, to and from Cupel's own terms.
import { randomUUID } from 'node:crypto';
import type { Column } from './columns.js';
import { LakeError } from './errors.js';
import { RECORD_FORMAT } from './store.js';
import type { DataFile, TableData } from './table.js';

/** What Cupel notes in a commit, beside Delta's own fields. */
export interface CommitNote {
  format: number;
  /** On a side table: the table whose commits say which of its versions count. */
  owner?: string;
  /** On a task's main table: the versions of its side tables. */
  sideVersions?: Record<string, number>;
  /** The task's own account of the commit. */
  task?: unknown;
}

export interface Protocol {
  minReaderVersion: number;
  minWriterVersion: number;
  readerFeatures?: string[];
  writerFeatures?: string[];
}

interface Add {
  path: string;
  size: number;
  partitionValues: DataFile['partition'];
  stats?: string | null;
}

export interface Action {
  commitInfo?: { timestamp?: number; cupel?: CommitNote };
  protocol?: Protocol;
  metaData?: { id: string; schemaString: string; partitionColumns: string[] };
  add?: Add;
  remove?: { path: string };
}

/** One version of a table. */
export interface Snapshot extends TableData {
  version: number;
  id: string;
  protocol: Protocol;
  /** Milliseconds since the epoch. */
  committedAt?: number;
  /** Absent if another tool made the commit. */
  note?: CommitNote;
}

const PLAIN: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };
const WITH_LOCAL_TIME: Protocol = {
  minReaderVersion: 3,
  minWriterVersion: 7,
  readerFeatures: ['timestampNtz'],
  writerFeatures: ['timestampNtz'],
};

export function replay(table: string, entries: Action[][]): Snapshot {
  const files = new Map<string, Add>();
  let protocol = PLAIN;
  let metaData: Action['metaData'];
  for (const entry of entries) {
    for (const action of entry) if (action.remove) files.delete(decodeURIComponent(action.remove.path));
    for (const action of entry) {
      if (action.add) files.set(decodeURIComponent(action.add.path), action.add);
      protocol = action.protocol ?? protocol;
      metaData = action.metaData ?? metaData;
    }
  }
  if (!metaData) throw new LakeError(`The log of ${table} has no schema`);
  checkProtocol(table, protocol);
  const commitInfo = entries.at(-1)?.find((action) => action.commitInfo)?.commitInfo;
  return {
    table,
    version: entries.length - 1,
    id: metaData.id,
    protocol,
    committedAt: commitInfo?.timestamp,
    note: commitInfo?.cupel,
    columns: (JSON.parse(metaData.schemaString) as { fields: Column[] }).fields,
    partitionBy: metaData.partitionColumns,
    files: [...files].map(([path, add]) => ({
      path,
      bytes: add.size,
      rows: (JSON.parse(add.stats ?? '{}') as { numRecords?: number }).numRecords ?? 0,
      partition: add.partitionValues,
    })),
  };
}

/** Reading past a feature such as deletion vectors would give wrong rows without a word. */
function checkProtocol(table: string, { minReaderVersion, readerFeatures = [] }: Protocol): void {
  const unknown =
    minReaderVersion === 2 ? ['columnMapping'] : readerFeatures.filter((f) => f !== 'timestampNtz');
  if (unknown.length > 0) {
    throw new LakeError(
      `Another tool gave ${table} Delta features that Cupel cannot read: ${unknown.join(', ')}`,
    );
  }
}

/** The log entry that turns `current` into `next`. */
export function actionsFor(
  current: Snapshot | undefined,
  next: TableData,
  note: Omit<CommitNote, 'format'>,
): object[] {
  const now = Date.now();
  const schemaString = JSON.stringify({ type: 'struct', fields: next.columns });
  const needed = /[tT]ype":"timestamp_ntz"/.test(schemaString) ? WITH_LOCAL_TIME : PLAIN;
  const shapeOf = (data?: TableData): string => JSON.stringify([data?.columns, data?.partitionBy]);
  const missingFrom = (files: DataFile[], others: DataFile[]): DataFile[] => {
    const paths = new Set(others.map((file) => file.path));
    return files.filter((file) => !paths.has(file.path));
  };
  const uriOf = (file: DataFile): string => file.path.split('/').map(encodeURIComponent).join('/');

  const commitInfo = {
    timestamp: now,
    operation: 'WRITE',
    operationParameters: { mode: 'Overwrite' },
    engineInfo: 'Cupel',
    cupel: { format: RECORD_FORMAT, ...note },
  };
  const metaData = {
    id: current?.id ?? randomUUID(),
    format: { provider: 'parquet', options: {} },
    schemaString,
    partitionColumns: next.partitionBy,
    configuration: {},
    createdTime: now,
  };
  return [
    { commitInfo },
    // Delta lets a protocol rise, but never fall.
    ...(needed.minReaderVersion > (current?.protocol.minReaderVersion ?? 0) ? [{ protocol: needed }] : []),
    ...(shapeOf(current) === shapeOf(next) ? [] : [{ metaData }]),
    ...missingFrom(current?.files ?? [], next.files).map((file) => ({
      remove: { path: uriOf(file), deletionTimestamp: now, dataChange: true },
    })),
    ...missingFrom(next.files, current?.files ?? []).map((file) => ({
      add: {
        path: uriOf(file),
        partitionValues: file.partition,
        size: file.bytes,
        modificationTime: now,
        dataChange: true,
        stats: JSON.stringify({ numRecords: file.rows }),
      },
    })),
  ];
}
