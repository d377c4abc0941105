// A served run keeps its scripts in the lake, compiled, so that every worker runs the code with which the run began.
import fs from 'node:fs';
import path from 'node:path';
import { digest } from '../../lake/digest.js';
import { readRecord, writeRecord } from '../../lake/store.js';
import type { Pins } from '../../schemas/plan.js';
import { OtherCopy, type PinPlace, type Task, TaskError } from '../operator.js';
import { type Bundle, bundleScript } from './bundle.js';

/** A broken script is a version too: another worker's sound one must not stand in for it. */
type Compiled = { code: string } | { error: string };

export async function pinScript(name: string, { folder, store, work }: PinPlace): Promise<Pins> {
  // An earlier task may write it, or its name may hold an item.
  if (!fs.existsSync(path.resolve(folder, name))) return {};
  const compiled = await bundleScript(folder, name).then(
    ({ code }): Compiled => ({ code }),
    (error: unknown) => {
      if (error instanceof TaskError) return { error: error.message };
      throw error;
    },
  );
  const key = `${work}/code/${digest(compiled)}.json`;
  await writeRecord(store, key, compiled);
  return { script: key };
}

/** The run's version of a script or, if it has none, the file as it now is. */
export async function loadScript(name: string, { folder, store, pins }: Task): Promise<Bundle> {
  if (!pins?.script) return bundleScript(folder, name);
  const compiled = await readRecord<Compiled>(store, pins.script);
  // The key is in history, so whoever can only write to the lake cannot change what runs.
  if (!compiled || !pins.script.endsWith(`/${digest(compiled)}.json`))
    throw new OtherCopy(`The lake lacks the run's version of ${name}.`);
  if ('error' in compiled) throw new TaskError(compiled.error);
  const file = path.resolve(folder, name);
  return { file: fs.existsSync(file) ? fs.realpathSync(file) : file, code: compiled.code };
}
