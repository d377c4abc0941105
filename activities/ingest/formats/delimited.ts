// CSV and its kin.
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { TaskError } from '../../operator.js';
import { nameKey } from '../columns.js';
import { captionRemark, totalsRemark } from '../csv/doubts.js';
import { detectLayout } from '../csv/layout.js';
import { type CsvRecord, hasWidth, isBlank, readRecords } from '../csv/records.js';
import { readText, type Source } from '../source.js';
import { checkWidth, type RecordFile } from './record-file.js';

export async function openDelimited(source: Source, spec: IngestSpec): Promise<RecordFile | undefined> {
  const { name } = source;
  const layout = await detectLayout(source, spec);
  if (!layout) return undefined;
  checkWidth(name, layout.width);
  const headerKeys = layout.header.map(nameKey);

  function isHeader({ fields, line, fault }: CsvRecord): boolean {
    if (fault || !hasWidth(fields, headerKeys.length)) return false;
    // A byte-order mark in mid-file hides the quotes of the field that follows it.
    const keyAt = (index: number): string => nameKey(fields[index]!).replace(/^"|"$/g, '');
    if (!headerKeys.some(Boolean) || !headerKeys.includes(keyAt(0))) return false;
    const keys = headerKeys.map((_, index) => keyAt(index));
    if (keys.join() === headerKeys.join()) return true;
    if (keys.sort().join() !== headerKeys.toSorted().join()) return false;
    throw new TaskError(
      `${name}, line ${line}: the header comes again in another order. Split the file there.`,
    );
  }

  return {
    name,
    layout,
    remarks: [captionRemark(layout) ?? []].flat(),
    named: spec.header !== false,
    given: { decimal: spec.decimal, continental: layout.delimiter === ';' },
    records: (plain) => readRecords(name, readText(source, spec.encoding), layout, plain),
    isFiller(record, remarks) {
      if (isBlank(record)) return true;
      const doubt = totalsRemark(record);
      if (doubt) remarks.add(doubt);
      if (!isHeader(record)) return false;
      remarks.add('skipped a repeated header');
      return true;
    },
  };
}
