import { abortable } from '../../client/cluster.js';
import { isServed } from '../../client/queues.js';
import { finalStatus } from '../../client/status.js';
import { compile } from '../../compiler/compile.js';
import { InvalidDag } from '../../compiler/diagnostics.js';
import { instantOf, intervalFrom } from '../../compiler/interval.js';
import { periodsWithin } from '../../compiler/ticks.js';
import type { RunState } from '../../schemas/run.js';
import { type Slot, type SlotOptions, startSlot, withTheirRuns } from '../../worker/schedules/backfill.js';
import { runIdOf } from '../../worker/schedules/record.js';
import { UsageError } from '../../worker/settings.js';
import { EXIT, type ExitCode } from '../exit.js';
import { inputOf } from '../input-flags.js';
import { type ScheduledDag, withSchedule } from '../schedule-of.js';
import { commandName, print, printable, say, shortPath, style } from '../terminal.js';
import { alignColumns } from '../text-table.js';
import { interruption } from '../watch.js';

interface BackfillFlags {
  from: string;
  to: string;
  maxParallel: number;
  param?: string[];
  rerun?: boolean;
  dryRun?: boolean;
  json?: boolean;
}

type Row = Omit<Slot, 'state'> & { state: Slot['state'] | RunState; error?: string };

const MAX_INTERVALS = 10_000;

export function backfill(nameOrFile: string, flags: BackfillFlags): Promise<ExitCode> {
  return withSchedule(nameOrFile, async (scheduled) => {
    const { client, dag, description } = scheduled;
    const { rerun = false, dryRun, json } = flags;
    const options = {
      dag,
      taskQueue: description.action.taskQueue,
      params: await paramsOf(scheduled, flags),
      rerun,
    };
    const slots = await withTheirRuns(client, dag, slotsOf(scheduled, flags), rerun);
    const count = (state: Slot['state']): number => slots.filter((slot) => slot.state === state).length;
    say(`Intervals of ${dag}: ${count('due')} due, ${count('running')} running, ${count('done')} done.`);

    const rows = dryRun ? slots : await runAll(scheduled, slots, options, flags.maxParallel);
    if (!rows) {
      say('Interrupted. Open runs go on. Give the same command again for the rest.');
      return EXIT.interrupted;
    }
    const cells = rows.map(({ interval, state, runId }) => [interval.start, interval.end, state, runId]);
    print(
      json
        ? JSON.stringify({ dag, runs: rows }, null, 2)
        : alignColumns(['start', 'end', 'state', 'run'], cells),
    );
    return rows.some(({ state }) => state === 'failed' || state === 'cancelled') ? EXIT.failed : EXIT.success;
  });
}

function slotsOf({ dag, record }: ScheduledDag, flags: BackfillFlags): Slot[] {
  const { cron } = record.definition;
  if (!cron) throw new UsageError(`${dag} has no cron, so it has no intervals to fill.`);
  const from = instantOf(flags.from, '--from', cron.timezone).getTime();
  const to = instantOf(flags.to, '--to', cron.timezone).getTime();
  const slots: Slot[] = [];
  // An interval that is not over would count as done with only part of its data.
  for (const period of periodsWithin(cron, from, Math.min(to, Date.now()))) {
    if (slots.length === MAX_INTERVALS)
      throw new UsageError(`That is more than ${MAX_INTERVALS} intervals. Fill a shorter range at a time.`);
    slots.push({ interval: intervalFrom(period), runId: runIdOf(dag, cron, period.end), state: 'due' });
  }
  if (slots.length > 0) return slots;
  throw new UsageError(
    `No whole, past interval of "${cron.text}" lies between ${flags.from} and ${flags.to}.`,
  );
}

/** The schedule's params with the given ones on top, checked once rather than by every run. */
async function paramsOf({ record }: ScheduledDag, { param }: BackfillFlags): Promise<SlotOptions['params']> {
  const given = inputOf({ param }).params ?? {};
  const params = { ...record.definition.params, ...given };
  if (!param) return params;
  try {
    const { plan } = await compile(record.file, { params, paramsFolder: process.cwd() });
    return {
      ...params,
      ...Object.fromEntries(Object.keys(given).map((name) => [name, plan.params[name]?.value])),
    };
  } catch (error) {
    if (!(error instanceof InvalidDag) || error.diagnostics.some((each) => each.param !== undefined))
      throw error;
    // The file may be in mid-edit, or on another machine. Nothing else tells which params are paths.
    const doubt = `${printable(shortPath(record.file))} does not compile here, so the worker checks the params.`;
    say(style.yellow(`${doubt} It takes a relative path from the DAG's folder.`));
    return params;
  }
}

/** Oldest first. Gives undefined if it is interrupted. */
async function runAll(
  { client }: ScheduledDag,
  slots: Slot[],
  options: SlotOptions,
  maxParallel: number,
): Promise<Row[] | undefined> {
  const ended = new Map<Slot, Row>();
  // Open runs come first, since they count against the cap.
  const open = slots.filter(({ state }) => state === 'running');
  const line = [...open, ...slots.filter(({ state }) => state === 'due')];
  if (line.length > 0 && !(await isServed(client, options.taskQueue)))
    say(
      style.yellow(
        `No worker polls the queue ${options.taskQueue}. The runs wait for one: ${commandName()} up`,
      ),
    );

  async function work(): Promise<void> {
    for (let slot = line.shift(); slot; slot = line.shift()) {
      if (slot.state === 'due') await startSlot(client, slot, options);
      const { state, error } = await finalStatus(client, slot.runId);
      ended.set(slot, { ...slot, state, error });
      say(printable(`${slot.runId}: ${state}${error ? `: ${error}` : ''}`));
    }
  }
  const interrupted = interruption();
  try {
    await abortable(client, interrupted, () => Promise.all(Array.from({ length: maxParallel }, work)));
  } catch (error) {
    if (interrupted.aborted) return undefined;
    throw error;
  }
  return slots.map((slot) => ended.get(slot) ?? slot);
}
