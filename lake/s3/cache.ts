// Copies of a lake's files, shared by the processes of one home with no lock. A user of a copy holds a hard link to it
// in its own scratch folder: the count of links shows that it is in use, and no eviction can take it away.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { hasCode } from '../errors.js';
import { localStore } from '../local-store.js';

export interface CacheSettings {
  folder: string;
  bytes: number;
}

/** A copy's name must stand for its content. */
export interface Cache {
  /** A file that lasts until `release`. `fetch` writes it, unless the cache has it. */
  lend(name: string, bytes: number, fetch: (file: string) => Promise<void>): Promise<string>;
  /** Moves a finished file in. */
  keep(name: string, file: string): Promise<void>;
  release(): Promise<void>;
}

/** A look at the whole cache is worth its cost once this share of the bound has been added. */
const TRIM_SHARE = 0.05;

export function openCache({ folder, bytes: bound }: CacheSettings, scratch: string): Cache {
  const copies = localStore(folder);
  const loanFolder = path.join(scratch, `lent-${randomUUID()}`);
  const loans = new Map<string, Promise<string>>();
  let added = 0;

  async function makeRoom(bytes: number): Promise<void> {
    added += bytes;
    if (added < bound * TRIM_SHARE) return;
    added = 0;
    await trim(folder, bound - bytes);
  }

  async function borrow(
    name: string,
    bytes: number,
    fetch: (file: string) => Promise<void>,
  ): Promise<string> {
    const loan = path.join(loanFolder, name);
    await fs.mkdir(loanFolder, { recursive: true });
    if (await lendCopy(copies.locate(name), bytes, loan)) return loan;
    await makeRoom(bytes);
    await fs.rm(loan, { force: true });
    await fetch(loan);
    await link(loan, `${loan}.spare`);
    await copies.adopt(name, `${loan}.spare`);
    return loan;
  }

  return {
    lend(name, bytes, fetch) {
      const loan = loans.get(name) ?? borrow(name, bytes, fetch);
      loans.set(name, loan);
      loan.catch(() => loans.delete(name));
      return loan;
    },
    async keep(name, file) {
      await makeRoom((await fs.stat(file)).size);
      await copies.adopt(name, file);
      added ||= 1;
    },
    async release() {
      if (loans.size === 0 && added === 0) return;
      await Promise.allSettled(loans.values());
      loans.clear();
      await fs.rm(loanFolder, { recursive: true, force: true });
      await trim(folder, bound);
    },
  };
}

async function lendCopy(copy: string, bytes: number, loan: string): Promise<boolean> {
  try {
    await link(copy, loan);
    await fs.utimes(copy, new Date(), new Date());
    return (await fs.stat(loan)).size === bytes;
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return false;
    throw error;
  }
}

/** Copies instead where there can be no link, as between two disks. */
async function link(from: string, to: string): Promise<void> {
  await fs.rm(to, { force: true });
  await fs.link(from, to).catch(() => fs.copyFile(from, to));
}

/** Removes the copies that have been idle longest, until the rest fit or are all in use. */
async function trim(folder: string, bound: number): Promise<void> {
  // A draft, whose name begins with a dot, is on its way in unless a killed process left it.
  const isArriving = (name: string, changedAt: number): boolean =>
    name.startsWith('.') && Date.now() - changedAt < 3_600_000;
  const looks = (await fs.readdir(folder).catch(() => [])).map(async (name) => {
    const file = path.join(folder, name);
    const stats = await fs.stat(file).catch(() => undefined);
    if (!stats) return [];
    const isIdle = stats.nlink === 1 && !isArriving(name, stats.ctimeMs);
    return { file, bytes: stats.size, usedAt: stats.mtimeMs, isIdle };
  });
  const copies = (await Promise.all(looks)).flat().sort((a, b) => a.usedAt - b.usedAt);
  let total = copies.reduce((sum, { bytes }) => sum + bytes, 0);
  for (const { file, bytes } of copies.filter(({ isIdle }) => isIdle)) {
    if (total <= bound) return;
    await fs.rm(file, { force: true });
    total -= bytes;
  }
}
