// The server's SQLite file. Temporal neither repairs a half-built one nor migrates an old one.
import fs from 'node:fs';
import path from 'node:path';
import { readJson, writeJson } from './protocol.js';

/** Relative to the server's folder: Temporal reads it as a URI, in which a home's `#`, `?` or `%` would count. */
export const DATABASE_FILE = 'database/temporal.db';

export function hasDatabase(home: string): boolean {
  return fs.existsSync(path.join(home, 'server', DATABASE_FILE));
}

const versionFile = (folder: string): string => path.join(folder, 'database', 'version.json');

/** Tells whether a finished database of this CLI version is there, and else clears the way for one. */
export function prepareDatabase(folder: string, cliVersion: string, say: (line: string) => void): boolean {
  const database = path.join(folder, 'database');
  const builtBy = readJson<{ cliVersion: string }>(versionFile(folder))?.cliVersion;
  if (builtBy && fs.statSync(path.join(folder, DATABASE_FILE), { throwIfNoEntry: false })?.size) {
    if (builtBy === cliVersion) return true;
    const kept = `${database}-${builtBy}-${Date.now()}`;
    fs.renameSync(database, kept);
    say(`Temporal ${cliVersion} starts a new run history. That of ${builtBy} is kept in ${kept}`);
  }
  fs.rmSync(database, { recursive: true, force: true });
  fs.mkdirSync(database);
  return false;
}

/** Called before any user is let in, so a database without this mark holds no run. */
export function markDatabaseBuilt(folder: string, cliVersion: string): void {
  writeJson(versionFile(folder), { cliVersion });
}
