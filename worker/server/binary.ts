// Finding the `temporal` command, which holds Temporal's development server.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { EXECUTABLE, type Source, SOURCES, TEMPORAL_VERSION } from './download.js';

/** No `temporal` command is on this machine, and none could be fetched. */
export class NoTemporalError extends Error {}

/** The path of a `temporal` command, fetched into the user's cache if the machine has none. */
export async function findTemporal(say: (line: string) => void): Promise<string> {
  const chosen = process.env.CUPEL_TEMPORAL_BIN;
  if (chosen) {
    if (await isProgram(chosen)) return path.resolve(chosen);
    throw new NoTemporalError(
      `CUPEL_TEMPORAL_BIN is ${chosen}, which is not a program. Point it at the temporal command, or unset it.`,
    );
  }
  const cached = path.join(userCache(), 'cupel', `temporal-${TEMPORAL_VERSION}`, EXECUTABLE);
  const onPath = (process.env.PATH ?? '').split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  for (const file of [cached, ...onPath.map((folder) => path.join(folder, EXECUTABLE))]) {
    if (await isProgram(file)) return file;
  }
  say(`Fetching Temporal ${TEMPORAL_VERSION} into ${path.dirname(cached)} (first time only)`);
  await install(cached, SOURCES);
  return cached;
}

/** Puts the program from the first source that works at `file`, whole or not at all. */
export async function install(file: string, sources: Source[]): Promise<void> {
  const failures: string[] = [];
  for (const source of sources) {
    const scratch = path.join(path.dirname(file), `.fetch-${randomUUID()}`);
    try {
      await fs.mkdir(scratch, { recursive: true });
      const fetched = await source.fetchInto(scratch);
      await fs.chmod(fetched, 0o755);
      // Commands that fetch at once each rename the same bytes into place, so no lock is needed.
      return await fs.rename(fetched, file);
    } catch (error) {
      failures.push(`  ${source.name}: ${(error as Error).message}`);
    } finally {
      await fs.rm(scratch, { recursive: true, force: true }).catch(() => undefined);
    }
  }
  throw new NoTemporalError(
    [
      `Temporal is not on the PATH or in ${path.dirname(file)}, and fetching it failed.`,
      ...failures,
      'Install the temporal command (https://docs.temporal.io/cli), give its path in CUPEL_TEMPORAL_BIN,',
      'or name a running server in TEMPORAL_ADDRESS.',
    ].join('\n'),
  );
}

function userCache(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_CACHE_HOME) return path.resolve(XDG_CACHE_HOME);
  if (process.platform === 'win32' && LOCALAPPDATA) return LOCALAPPDATA;
  return path.join(os.homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
}

async function isProgram(file: string): Promise<boolean> {
  try {
    await fs.access(file, fs.constants.X_OK);
    return (await fs.stat(file)).isFile();
  } catch {
    return false;
  }
}
