import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { hasCode, LakeError } from './errors.js';
import type { Store, StoredFile } from './store.js';

/** How Linux, macOS and Windows refuse a link on a disk such as exFAT. */
const NO_LINKS = ['EPERM', 'ENOTSUP', 'EISDIR'];

export function localStore(root: string): Store {
  const locate = (key: string): string => path.resolve(root, `./${key}`);
  const read: Store['read'] = (key) => unlessAbsent(fs.readFile(locate(key)));
  return {
    locate,
    checkWritable: () => Promise.resolve(),
    localFile: (key) => Promise.resolve(locate(key)),
    release: () => Promise.resolve(),
    read,
    readListed: read,
    list: async (folder) =>
      ((await unlessAbsent(fs.readdir(locate(folder)))) ?? []).filter((name) => !name.startsWith('.')).sort(),
    walk: (folder) => walk(locate, folder),
    remove: (key) => fs.rm(locate(key), { recursive: true, force: true }),
    write: (key, data) => publish(locate(key), (draft) => sync(draft, 'w', data), fs.rename),
    adopt: (key, file) =>
      publish(locate(key), (draft) => move(file, draft).then(() => sync(draft, 'r+')), fs.rename),
    async create(key, data) {
      try {
        await publish(locate(key), (draft) => sync(draft, 'w', data), renameIfFree);
        return true;
      } catch (error) {
        if (hasCode(error, 'EEXIST')) return false;
        if ((error as NodeJS.ErrnoException).syscall === 'link' && hasCode(error, ...NO_LINKS))
          throw new LakeError(
            `The disk of ${root} makes no hard links, which a commit needs. Set CUPEL_LAKE to a folder on another.`,
          );
        throw error;
      }
    },
  };
}

async function walk(locate: Store['locate'], folder: string): Promise<StoredFile[]> {
  const names = (await unlessAbsent(fs.readdir(locate(folder)))) ?? [];
  const found = names.sort().map(async (name) => {
    const key = `${folder}/${name}`;
    const stats = await unlessAbsent(fs.stat(locate(key)));
    if (stats?.isDirectory()) return walk(locate, key);
    return stats ? [{ key, bytes: stats.size, writtenAt: stats.mtimeMs }] : [];
  });
  return (await Promise.all(found)).flat();
}

/** `fill` syncs the draft. Content thus reaches the disk before its name does, so a power cut leaves the whole file or none. */
async function publish(
  target: string,
  fill: (draft: string) => Promise<void>,
  name: (draft: string, target: string) => Promise<void>,
): Promise<void> {
  const folder = path.dirname(target);
  await makeFolder(folder);
  const draft = path.join(folder, `.${randomUUID()}.tmp`);
  try {
    await fill(draft);
    await name(draft, target);
  } catch (error) {
    await fs.rm(draft, { force: true });
    throw error;
  }
  await syncFolder(folder);
}

/** A link fails if the name is taken and, unlike an exclusive open, never shows half a file. */
async function renameIfFree(from: string, to: string): Promise<void> {
  await fs.link(from, to);
  await fs.rm(from, { force: true });
}

async function makeFolder(folder: string): Promise<void> {
  const firstMade = await fs.mkdir(folder, { recursive: true });
  if (!firstMade) return;
  for (let made = folder; made.length >= firstMade.length; made = path.dirname(made)) {
    await syncFolder(path.dirname(made));
  }
}

async function syncFolder(folder: string): Promise<void> {
  // Windows cannot open a folder, and journals its names without being asked.
  if (process.platform === 'win32') return;
  await sync(folder, 'r').catch((error: unknown) => {
    // Some shared and virtual disks sync only files.
    if (!hasCode(error, 'EINVAL', 'ENOTSUP')) throw error;
  });
}

/** Writes `data`, if there is any, and waits for the disk. */
async function sync(file: string, flags: string, data?: string | Uint8Array): Promise<void> {
  const handle = await fs.open(file, flags);
  try {
    if (data !== undefined) await handle.writeFile(data);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function move(from: string, to: string): Promise<void> {
  try {
    await fs.rename(from, to);
  } catch (error) {
    if (!hasCode(error, 'EXDEV')) throw error;
    await fs.copyFile(from, to);
    await fs.rm(from);
  }
}

async function unlessAbsent<Value>(reading: Promise<Value>): Promise<Value | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return undefined;
    throw error;
  }
}
