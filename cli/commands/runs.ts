import type { RunSummary } from '../../client/types.js';
import type { RunState } from '../../schemas/run.js';
import { readSettings } from '../../worker/settings.js';
import { dagNameOf } from '../dag-name.js';
import { parseInterval } from '../input-flags.js';
import { hasHistory, type JsonFlag, withRuns } from '../operating.js';
import { duration } from '../task-lines.js';
import { print, say } from '../terminal.js';
import { alignColumns } from '../text-table.js';

interface RunsFlags extends JsonFlag {
  state?: RunState;
  interval?: string;
  limit: number;
}

export async function runs(
  dag: string | undefined,
  { state, interval, limit, json }: RunsFlags,
): Promise<void> {
  const filter = {
    dag: dag === undefined ? undefined : dagNameOf(dag),
    interval: interval === undefined ? undefined : parseInterval(interval),
    state,
    limit,
  };
  const found = hasHistory(readSettings()) ? await withRuns(({ cupel }) => cupel.list(filter)) : [];
  if (json) print(JSON.stringify(found, null, 2));
  else if (found.length === 0) say('No runs.');
  else print(alignColumns(['run', 'dag', 'state', 'started (UTC)', 'took', 'interval'], found.map(cellsOf)));
  if (found.length === limit) say(`There may be more than these ${limit}: raise --limit.`);
}

function cellsOf({ runId, dag, state, startedAt, endedAt, interval }: RunSummary): string[] {
  const seconds = ((endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(startedAt)) / 1000;
  const period = interval ? `${interval.start}/${interval.end}`.replaceAll('T00:00:00Z', '') : '';
  return [runId, dag, state, startedAt.slice(0, 19).replace('T', ' '), duration(seconds), period];
}
