import type { Column } from './columns.js';
import { digest } from './digest.js';

export interface DataFile {
  /** Relative to the table's folder. */
  path: string;
  bytes: number;
  rows: number;
  /** The value of each partition column, as Delta writes it. */
  partition: Record<string, string | null>;
}

/** What a table, or a part of one, holds. */
export interface TableData {
  /** In full: `dag.section.name`. */
  table: string;
  columns: Column[];
  partitionBy: string[];
  files: DataFile[];
}

export function tableFolder(table: string): string {
  return table.replaceAll('.', '/');
}

export function fileKey(table: string, file: DataFile): string {
  return `${tableFolder(table)}/${file.path}`;
}

export function countRows({ files }: { files: { rows: number }[] }): number {
  return files.reduce((sum, file) => sum + file.rows, 0);
}

/** Files never change, so their names stand for their content. */
export function contentDigest({ columns, files }: TableData): string {
  return digest(columns, files.map((file) => file.path).sort());
}
