// The lines of a Delta log entry, to and from Cupel's own terms.
import { randomUUID } from 'node:crypto';
import type { Column } from './columns.js';
import { LakeError } from './errors.js';
import { checkFormat, RECORD_FORMAT } from './store.js';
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
  /** The earlier version whose content this one brings back. */
  restoredFrom?: number;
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
  dataChange?: boolean;
}

export interface Action {
  commitInfo?: { timestamp?: number; operation?: string; cupel?: CommitNote };
  protocol?: Protocol;
  metaData?: { id: string; schemaString: string; partitionColumns: string[] };
  add?: Add;
  remove?: { path: string; dataChange?: boolean };
}

/** One version of a table. */
export interface Snapshot extends TableData {
  version: number;
  id: string;
  protocol: Protocol;
  /** Milliseconds since the epoch. */
  committedAt?: number;
  /** Absent if another tool has changed the rows or columns since Cupel's last commit. */
  note?: CommitNote;
  /** If another tool made the commit, what it did, such as `OPTIMIZE`. */
  foreignOperation?: string;
}

const PLAIN: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };
const WITH_LOCAL_TIME: Protocol = {
  minReaderVersion: 3,
  minWriterVersion: 7,
  readerFeatures: ['timestampNtz'],
  writerFeatures: ['timestampNtz'],
};

/** The version that `entries` make of `start`, or of nothing. */
export function replay(table: string, start: Snapshot | undefined, entries: Action[][]): Snapshot {
  const files = new Map(start?.files.map((file) => [file.path, file]));
  let { protocol = PLAIN, note } = start ?? {};
  let shape: Pick<Snapshot, 'id' | 'columns' | 'partitionBy'> | undefined = start;
  let commitInfo: Action['commitInfo'];
  for (const entry of entries) {
    for (const { remove } of entry) if (remove) files.delete(decodeURIComponent(remove.path));
    for (const action of entry) {
      if (action.add) files.set(decodeURIComponent(action.add.path), fileOf(action.add));
      if (action.metaData) shape = shapeIn(action.metaData);
      protocol = action.protocol ?? protocol;
    }
    commitInfo = entry.find((action) => action.commitInfo)?.commitInfo;
    note = commitInfo?.cupel ?? (entry.some(changesContent) ? undefined : note);
  }
  if (!shape) throw new LakeError(`The log of ${table} has no schema`);
  checkProtocol(table, protocol);
  if (note) checkFormat(note, table);
  return {
    table,
    version: (start?.version ?? -1) + entries.length,
    id: shape.id,
    protocol,
    committedAt: commitInfo?.timestamp,
    note,
    foreignOperation: commitInfo?.cupel ? undefined : (commitInfo?.operation ?? 'WRITE'),
    columns: shape.columns,
    partitionBy: shape.partitionBy,
    files: [...files.values()],
  };
}

function fileOf({ path, size, stats, partitionValues }: Add): DataFile {
  const { numRecords = 0 } = JSON.parse(stats ?? '{}') as { numRecords?: number };
  return { path: decodeURIComponent(path), bytes: size, rows: numRecords, partition: partitionValues };
}

function shapeIn({
  id,
  schemaString,
  partitionColumns,
}: NonNullable<Action['metaData']>): Pick<Snapshot, 'id' | 'columns' | 'partitionBy'> {
  return {
    id,
    columns: (JSON.parse(schemaString) as { fields: Column[] }).fields,
    partitionBy: partitionColumns,
  };
}

/** Compacting and vacuuming leave the rows as they were, so what Cupel noted of them still holds. */
function changesContent({ add, remove, metaData }: Action): boolean {
  return Boolean(metaData) || [add, remove].some((file) => file && file.dataChange !== false);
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
