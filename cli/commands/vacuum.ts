import { vacuumDag } from '../../activities/upkeep/vacuum.js';
import { plural } from '../../activities/wording.js';
import { UnknownRunError } from '../../client/errors.js';
import type { Lease } from '../../lake/leases.js';
import { openStore } from '../../lake/open-store.js';
import { DURATION, millisecondsOf } from '../../schemas/duration.js';
import { newScratch, removeScratch } from '../../worker/scratch.js';
import { readSettings, UsageError } from '../../worker/settings.js';
import { dagNameOf } from '../dag-name.js';
import type { JsonFlag } from '../operating.js';
import { tablesOf } from '../table-names.js';
import { print, printable, say, shortPath } from '../terminal.js';

interface VacuumFlags extends JsonFlag {
  keep: string;
  keepVersions: number;
  dryRun?: boolean;
}

export async function vacuum(
  nameOrFile: string,
  { keep, keepVersions, dryRun = false, json }: VacuumFlags,
): Promise<void> {
  if (!DURATION.test(keep))
    throw new UsageError(`--keep takes a duration such as 0s, 6h or 7d, not "${keep}".`);
  const { home, lake } = readSettings();
  const scratch = newScratch(home);
  const store = openStore(lake, scratch);
  const dag = dagNameOf(nameOrFile);
  // A DAG may have left work without any table.
  if ((await store.list(dag)).length === 0) await tablesOf(store, dag);
  const { removed, openRuns } = await vacuumDag(store, dag, {
    keepMs: millisecondsOf(keep),
    keepVersions,
    dryRun,
    hasEnded,
  }).finally(() => store.release().then(() => removeScratch(scratch)));

  const files = removed.map(({ key }) => key);
  const bytes = removed.reduce((sum, file) => sum + file.bytes, 0);
  if (json)
    return print(
      JSON.stringify({ dag, dryRun, files, bytes, openRuns: openRuns.map(({ id }) => id) }, null, 2),
    );
  if (dryRun) for (const key of files) print(printable(shortPath(store.locate(key))));
  print(
    `${dryRun ? 'Would remove' : 'Removed'} ${plural(files.length, 'file')} (${(bytes / 1e6).toFixed(1)} MB).`,
  );
  for (const { id, key } of openRuns) {
    say(
      `Kept what the open run ${printable(id)} may need. If it is gone for good, remove ${shortPath(store.locate(key))}.`,
    );
  }
}

/** Only the server's word counts: a run that it does not know may be open on another. */
async function hasEnded({ id, time }: Lease): Promise<boolean> {
  const { hasHistory, withRuns } = await import('../operating.js');
  const { describeRun, memoOf, runStateOf } = await import('../../client/status.js');
  if (!hasHistory(readSettings())) return false;
  try {
    const run = await withRuns(({ client }) => describeRun(client, id));
    return runStateOf(run) !== 'running' && memoOf(run).input?.continues?.time === time;
  } catch (error) {
    if (!(error instanceof UnknownRunError))
      say(`Could not ask whether ${printable(id)} has ended: ${(error as Error).message}`);
    return false;
  }
}
