// The way in to every format: tell a file's columns, or stage its records.
import fs from 'node:fs/promises';
import path from 'node:path';
import type { Format, IngestSpec } from '../../../schemas/operators/ingest.js';
import { type Task, TaskError } from '../../operator.js';
import { declaredColumns, distinctNames } from '../columns.js';
import { stageRecords } from '../csv/stage-csv.js';
import { inferTypes, type SeenColumn } from '../infer.js';
import { readBytes, readText, type Source } from '../source.js';
import type { Staged, Staging } from '../staged.js';
import { openDelimited } from './delimited.js';
import { openFixed } from './fixed.js';
import { openJson } from './json.js';
import { openParquet, stageParquet } from './parquet.js';

/** Only Parquet uses the session and the scratch folder. */
type Reader = Pick<Task<IngestSpec>, 'spec' | 'scratch' | 'session'>;

const OPENERS = { csv: openDelimited, fixed: openFixed, json: openJson };

export async function stageFile(source: Source, reader: Reader, staging: Staging): Promise<Staged> {
  const format = await formatOf(source, staging.spec);
  if (format === 'parquet') {
    return stageParquet(
      await openParquet(source, `${staging.file}.parquet`, await reader.session()),
      staging,
    );
  }
  const file = await OPENERS[format](source, staging.spec);
  return file ? stageRecords(file, staging) : { name: source.name, count: 0, remarks: ['the file is empty'] };
}

/** A file's own columns, for a task that declares none. `uniteSeen` gives them their types. */
export async function seeColumns(source: Source, reader: Reader): Promise<SeenColumn[]> {
  const { spec, scratch } = reader;
  const format = await formatOf(source, spec);
  if (format === 'parquet') {
    await fs.mkdir(scratch, { recursive: true });
    const { header, types, fits } = await openParquet(
      source,
      path.join(scratch, 'seen.parquet'),
      await reader.session(),
    );
    return distinctNames(header).map((name, at) => ({
      name,
      fits: fits[at],
      stored: types[at],
    }));
  }
  if (format === 'json') {
    const file = await openJson(source, spec);
    return file ? inferTypes(file, (position) => spec.infer ?? !file.hasStrings[position]) : [];
  }
  const file = await OPENERS[format](source, spec);
  return file ? inferTypes(file, () => spec.infer ?? false) : [];
}

async function formatOf(source: Source, spec: IngestSpec): Promise<Format> {
  const placed = declaredColumns(spec).some(({ at }) => at);
  if (placed && (spec.format ?? 'fixed') !== 'fixed') {
    throw new TaskError(`Only fixed-width columns take at, and the format is ${spec.format}.`);
  }
  if (placed) return 'fixed';
  if (spec.format && spec.format !== 'parquet') return spec.format;
  const start = await startOf(readBytes(source));
  if (start.startsWith('PAR1\x15') || /\.parquet$/i.test(source.name)) return 'parquet';
  // Any other empty file, such as Spark's _SUCCESS, has no rows in any format.
  if (spec.format && start !== '') return spec.format;
  if (/\.(json|jsonl|ndjson)(\.gz)?$/i.test(source.name)) return 'json';
  const text = await startOf(readText(source, spec.encoding));
  return /^\s*((\[\s*)?\{\s*"[^"]*"\s*:|\[\s*\]\s*$)/.test(text) ? 'json' : 'csv';
}

async function startOf(chunks: AsyncIterable<Buffer>): Promise<string> {
  for await (const chunk of chunks) return chunk.toString('latin1', 0, 1024);
  return '';
}
