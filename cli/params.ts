import { UsageError } from '../worker/settings.js';

/** `--param name=value` flags as an object. The compiler gives each value its type. */
export function parseParams(flags: string[] = []): Record<string, string> {
  const params = new Map<string, string>();
  for (const flag of flags) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(flag) ?? [];
    if (name === undefined) throw new UsageError(`--param takes name=value, not "${flag}".`);
    if (params.has(name)) throw new UsageError(`--param ${name} is given twice. A list is written a,b.`);
    params.set(name, value);
  }
  return Object.fromEntries(params);
}
