import type { RunInput } from '../schemas/run-input.js';
import { UsageError } from '../worker/settings.js';

export interface InputFlags {
  param?: string[];
  interval?: string;
  select?: string[];
  force?: boolean;
}

export function inputOf({ param, interval, select, force }: InputFlags): RunInput {
  return {
    params: parseParams(param),
    paramsFrom: { folder: process.cwd() },
    interval: interval === undefined ? undefined : parseInterval(interval),
    select,
    force,
  };
}

export function parseInterval(text: string): { start: string; end: string } {
  const [start, end, ...more] = text.split('/');
  if (start && end && more.length === 0) return { start, end };
  throw new UsageError(`An interval is written START/END, such as 2024-01-01/2024-02-01, not "${text}".`);
}

/** `--param name=value` flags as an object. The compiler gives each value its type. */
function parseParams(flags: string[] = []): Record<string, string> {
  const params = new Map<string, string>();
  for (const flag of flags) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(flag) ?? [];
    if (name === undefined) throw new UsageError(`--param takes name=value, not "${flag}".`);
    if (params.has(name)) throw new UsageError(`--param ${name} is given twice. A list is written a,b.`);
    params.set(name, value);
  }
  return Object.fromEntries(params);
}
