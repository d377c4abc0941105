import type { DagFile } from '../schemas/dag-file.js';
import type { PlanTask } from '../schemas/plan.js';
import {
  DEFAULT_CATCHUP,
  DEFAULT_TIMEZONE,
  type Cron,
  type PlanSchedule,
  type ScheduleKeys,
} from '../schemas/schedule.js';
import { suggest } from '../schemas/suggest.js';
import { parseCron } from './cron.js';
import { type Diagnostic, errorAt } from './diagnostics.js';
import { instantOf, isoOf, usesInterval } from './interval.js';
import { bindParams } from './params.js';
import { periodsWithin } from './ticks.js';
import { formatOf } from './time-zone.js';
import type { YamlSource } from './yaml-source.js';

/** A run that is still open after a stop must not cost the ticks that are to be made up for. */
const USUAL_OVERLAP = { none: 'skip', latest: 'buffer_one', all: 'buffer_all' } as const;

const CRON_KEYS = ['timezone', 'start', 'end', 'catchup', 'overlap'] as const;

/** Adds what is wrong with a file's schedule to `diagnostics`. Nobody is there to mend a run that it starts. */
export async function compileSchedule(
  { dag, params: declared = {}, schedule }: DagFile,
  tasks: PlanTask[],
  { source, diagnostics }: { source: YamlSource; diagnostics: Diagnostic[] },
): Promise<PlanSchedule | undefined> {
  if (schedule === undefined) return undefined;
  const isShort = typeof schedule === 'string';
  const keys: ScheduleKeys = isShort ? { cron: schedule } : schedule;
  const { catchup = DEFAULT_CATCHUP, params = {}, paused = false } = keys;

  function complain(message: string, ...path: string[]): undefined {
    const place = source.placeOfValue(isShort ? ['schedule'] : ['schedule', ...path]);
    diagnostics.push(errorAt(place, message));
  }
  async function read<Value>(
    key: 'cron' | 'timezone' | 'start' | 'end',
    parse: (text: string) => Value | Promise<Value>,
  ): Promise<Value | undefined> {
    try {
      return keys[key] === undefined ? undefined : await parse(keys[key]);
    } catch (error) {
      return complain((error as Error).message, key);
    }
  }

  for (const { param, message } of bindParams(declared, { values: params, folder: '.' }, source, '.')
    .diagnostics) {
    if (param === undefined) continue;
    if (Object.hasOwn(params, param)) complain(message, 'params', param);
    else if (declared[param]?.default === undefined)
      complain(`The param "${param}" has no default, so the schedule must give it under params.`);
  }

  const after = keys.after === undefined ? undefined : [keys.after].flat();
  if (after) {
    for (const key of CRON_KEYS) if (key in keys) complain(`${key} goes with cron, not with after.`, key);
    const own = after.find((table) => table.toLowerCase().startsWith(`${dag.toLowerCase()}.`));
    if (own) complain(`${own} is this DAG's own table, so each run would start the next.`, 'after');
    const user = tasks.find(usesInterval);
    if (user) complain(`${user.id} uses the interval, which only a cron can give a scheduled run.`, 'after');
  }

  const timezone = (await read('timezone', zoneNamed)) ?? DEFAULT_TIMEZONE;
  const cron = await read('cron', (text) => parseCron(text, timezone));
  const start = await read('start', (text) => isoOf(instantOf(text, 'start', timezone)));
  const end = await read('end', (text) => isoOf(instantOf(text, 'end', timezone)));
  if (cron && start && end && !hasPeriod(cron, start, end))
    complain('No whole interval of the cron lies between start and end.', 'end');

  const overlap = keys.overlap ?? USUAL_OVERLAP[catchup];
  if (catchup === 'all' && !overlap.endsWith('_all'))
    complain(
      `${overlap} would drop runs that catchup: all asks for. Use buffer_all or allow_all.`,
      'overlap',
    );
  return { cron, after, start, end, catchup, overlap, params, paused };
}

function hasPeriod(cron: Cron, start: string, end: string): boolean {
  return !periodsWithin(cron, Date.parse(start), Date.parse(end)).next().done;
}

function zoneNamed(name: string): string {
  try {
    // The server minds case, and JavaScript does not. Abbreviations such as IST are ambiguous.
    const { timeZone } = formatOf(name).resolvedOptions();
    if (timeZone === 'UTC' || name.includes('/')) return timeZone;
  } catch {
    // Reported below.
  }
  const advice = suggest(name, Intl.supportedValuesOf('timeZone'));
  throw new Error(
    `Unknown time zone "${name}".${advice.endsWith('?') ? advice : ' Name one such as Europe/Paris.'}`,
  );
}
