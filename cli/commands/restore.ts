import { restoreVersion } from '../../activities/upkeep/restore.js';
import { plural } from '../../activities/wording.js';
import { openStore } from '../../lake/open-store.js';
import { countRows } from '../../lake/table.js';
import { readSettings } from '../../worker/settings.js';
import { dagNameOf } from '../dag-name.js';
import type { JsonFlag } from '../operating.js';
import { findVersion } from '../table-versions.js';
import { print, say } from '../terminal.js';

export async function restore(
  nameOrFile: string,
  name: string,
  { to, json }: JsonFlag & { to: number },
): Promise<void> {
  const store = openStore(readSettings().lake);
  const earlier = await findVersion(store, dagNameOf(nameOrFile), name, to);
  const version = await restoreVersion(store, earlier);
  const rows = countRows(earlier);
  if (json) return print(JSON.stringify({ table: earlier.table, version, restoredFrom: to, rows }, null, 2));
  print(`Restored version ${to} of ${name} as version ${version}, with ${plural(rows, 'row')}.`);
  say(`The next run builds it again, unless its definition and inputs are those that made version ${to}.`);
}
