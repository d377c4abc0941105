// What any format's reader is given and gives back, and the one query over all that they gave.
import { quoteName, quotePath, quoteText } from '../../lake/sql-text.js';
import type { IngestSpec } from '../../schemas/operators/ingest.js';
import { sqlType, type WantedColumn } from './columns.js';
import type { RejectLog } from './rejects.js';
import type { Conventions } from './values/conventions.js';

export interface Staging {
  spec: IngestSpec;
  columns: WantedColumn[];
  /** A path in scratch, for the records that are fit to be rows. */
  file: string;
  rejects: RejectLog;
  /** Those that inferring the file's types settled. */
  conventions?: Conventions;
}

/** A source whose every record has been judged. */
export interface Staged {
  name: string;
  /** How many records are fit to be rows. */
  count: number;
  header?: string[];
  /** What the reader assumed or passed over, for the user to see. */
  remarks: string[];
  scan?: {
    file: string;
    /** A table function of DuckDB, and its arguments after the files. */
    reader: string;
    options: string;
    /** The file's own types. DuckDB would cast those of all files in a scan to the first one's. */
    types?: string[];
    /** The name and SQL of each column that the source has. */
    values: (readonly [string, string])[];
  };
}

/** The rows of all the sources, with `_source`. Those that are read alike share one scan. */
export function stagedQuery(columns: WantedColumn[], sources: Staged[]): string {
  const select = (values: Map<string, string>, source: string): string => {
    const list = columns.map(
      (column) => `(${values.get(column.name) ?? 'null'})::${sqlType(column)} as ${quoteName(column.name)}`,
    );
    return `select ${[...list, `${source} as _source`].join(', ')}`;
  };
  const groups = new Map<string, Required<Pick<Staged, 'name' | 'scan'>>[]>();
  for (const { name, scan, count } of sources) {
    if (!scan || count === 0) continue;
    const key = JSON.stringify([scan.reader, scan.options, scan.types, scan.values]);
    groups.set(key, [...(groups.get(key) ?? []), { name, scan }]);
  }
  const scans = [...groups.values()].map((group) => {
    const { reader, options, values } = group[0]!.scan;

    const files = group.map(({ scan }) => quotePath(scan.file)).join(', ');
    return `${select(new Map(values), sourceName(group.map(({ name }) => name)))} from ${reader}([${files}], ${options})`;
  });
  return uniteAll(scans) ?? `${select(new Map(), 'null::varchar')} where false`;
}

/** As an enum, which spares DuckDB copying and hashing a long name for every row. */
function sourceName(names: string[]): string {
  const list = names.map(quoteText).join(', ');
  return names.length === 1
    ? `${list}::enum(${list})`
    : `([${list}]::enum(${list})[])[file_index::bigint + 1]`;
}

/** As a balanced tree, because DuckDB limits how deep a query may nest. */
function uniteAll(queries: string[]): string | undefined {
  if (queries.length <= 1) return queries[0];
  const half = queries.length >> 1;
  return `(${uniteAll(queries.slice(0, half))}) union all (${uniteAll(queries.slice(half))})`;
}
