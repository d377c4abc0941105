// The slow path: decides of a record that is not plain whether it is a row, a reject or neither.
import { TaskError } from '../../operator.js';
import { plural } from '../../wording.js';
import type { FoundColumn } from '../columns.js';
import type { RecordFile } from '../formats/record-file.js';
import type { Reject } from '../rejects.js';
import { clueIn, type Conventions, isNews } from '../values/conventions.js';
import { plainForm } from '../values/plain-form.js';
import { valueReader } from '../values/read-value.js';
import { type PlacedForm, spellRecord } from './plain-records.js';
import { type CsvRecord, hasWidth } from './records.js';

export interface CsvFile extends RecordFile {
  found: FoundColumn[];
}

export interface Judge {
  placed: PlacedForm[];
  /** What it has assumed so far. */
  remarks: Set<string>;
  /** A row comes as a plain line. A blank row or a repeated header is no record, and gives nothing. */
  verdict(record: CsvRecord): string | Reject | undefined;
}

/** A value turned up that the file's first records do not explain. */
export class Unsettled extends Error {}

/** `final` says that the conventions rest on the whole file. */
export function judgeOf(file: CsvFile, conventions: Conventions, final: boolean): Judge {
  const { name, layout, found } = file;
  const placed = found.map(({ column, position }) => {
    const read = valueReader(column, conventions);
    const examples = layout.sample.map(({ fields }) => fields[position] ?? '');
    const example = examples.find((text) => Boolean((read(text) as { value?: string }).value));
    return { column, position, read, form: plainForm(column, conventions, example) };
  });
  const remarks = new Set([
    ...(layout.titles > 0 ? [`skipped ${plural(layout.titles, 'line')} above the header`] : []),
    ...(file.remarks ?? []),
  ]);

  function verdict(record: CsvRecord): string | Reject | undefined {
    if (file.isFiller?.(record, remarks)) return undefined;
    const { line, raw, fields, fault, legacy } = record;
    const reject: Reject = { line, raw, reasons: [], values: new Map() };
    if (fault) return { ...reject, reasons: [fault] };
    if (!hasWidth(fields, layout.width)) {
      const reasons = [`it has ${plural(fields.length, 'field')}, not ${layout.width}`];
      return { ...reject, reasons, hasWrongWidth: true };
    }
    if (legacy) remarks.add('text that is not UTF-8 was read as Windows-1252; set encoding if that is wrong');
    const spelt = Array<string>(layout.width).fill('');
    for (const { column, position, read, form } of placed) {
      const text = fields[position]!;
      const clue = !final && clueIn(text.trim(), column);
      const reading = read(text);
      if (!final && ('ambiguity' in reading || (clue && isNews(clue, conventions)))) throw new Unsettled();
      if ('ambiguity' in reading) {
        throw new TaskError(`${name}, line ${line}: ${column.name} ${show(text)} ${reading.ambiguity}.`);
      }
      if ('fault' in reading) {
        reject.reasons.push(`${column.name} ${show(text)} ${reading.fault}`);
      } else if (reading.value !== null) {
        if (reading.assumed) remarks.add(reading.assumed);
        reject.values.set(column.name, reading.value);
        spelt[position] = form.spell(reading.value);
      }
    }
    if (reject.reasons.length > 0) return reject;
    return spellRecord(spelt, layout);
  }

  return { placed, remarks, verdict };
}

function show(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
