// Text in which each line is a record.
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { type CsvRecord, decodeRecord } from '../csv/records.js';
import { checkLength } from './record-file.js';

/** The lines that are not blank, a chunk's worth at a time, with no fields yet. */
export async function* readLines(
  name: string,
  chunks: AsyncIterable<Buffer>,
  { skip = 0, comment, header = false }: Pick<IngestSpec, 'skip' | 'comment' | 'header'> = {},
): AsyncIterable<CsvRecord[]> {
  let [line, headersLeft] = [0, Number(header)];
  const number = (lines: string[]): CsvRecord[] =>
    lines.flatMap((text) => {
      checkLength(name, ++line, text.length);
      // Files that were joined keep their byte-order marks, and Ctrl-Z is how DOS ended one.
      const raw = text.replace(/^\xef\xbb\xbf/, '');
      const isComment = comment !== undefined && raw.startsWith(comment);
      if (line <= skip || isComment || raw === '\x1a' || raw.trim() === '') return [];
      return headersLeft-- > 0 ? [] : [unsplit(raw, line)];
    });
  let rest = '';
  for await (const chunk of chunks) {
    // A CR at the very end may be half of a CRLF.
    const lines = (rest + chunk.toString('latin1')).split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop()!;
    yield number(lines);
    checkLength(name, line + 1, rest.length);
  }
  yield number([rest.replace(/\r$/, '')]);
}

/** `raw` is bytes, as Latin-1. */
export function unsplit(raw: string, line: number): CsvRecord {
  return decodeRecord({ line, lastLine: line, raw, fields: [], legacy: false });
}
