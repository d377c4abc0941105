import { type HistoryEntry, historyOf } from '../../activities/upkeep/history.js';
import { openStore } from '../../lake/open-store.js';
import { readSettings } from '../../worker/settings.js';
import { dagNameOf } from '../dag-name.js';
import type { JsonFlag } from '../operating.js';
import { findTable } from '../table-names.js';
import { print } from '../terminal.js';
import { alignColumns } from '../text-table.js';

export async function history(nameOrFile: string, name: string, { json }: JsonFlag): Promise<void> {
  const store = openStore(readSettings().lake);
  const { table } = await findTable(store, dagNameOf(nameOrFile), name);
  const entries = await historyOf(store, table);
  const header = ['version', 'time (UTC)', 'operation', 'run', 'rows', 'rules'];
  print(
    json
      ? JSON.stringify(entries, null, 2)
      : alignColumns(header, entries.map(cellsOf), [true, false, false, false, true]),
  );
}

function cellsOf({
  version,
  time,
  operation,
  runId,
  restoredFrom,
  rows,
  rules,
  vacuumed,
}: HistoryEntry): string[] {
  return [
    String(version),
    time?.slice(0, 19).replace('T', ' ') ?? '',
    `${operation}${restoredFrom === null ? '' : ` of ${restoredFrom}`}${vacuumed ? ' (vacuumed)' : ''}`,
    runId ?? '',
    rows.toLocaleString('en-US'),
    Object.entries(rules)
      .map(([rule, count]) => `${rule} ${count.toLocaleString('en-US')}`)
      .join(', '),
  ];
}
