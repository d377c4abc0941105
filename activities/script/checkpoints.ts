// A part's checkpoints are records, each with the files yielded since the one that it follows. A record is written
// after its files, so a crash leaves all of a checkpoint or none. Attempts that overlap branch off from each other,
// and the next one goes on along the longest branch.
import { createCipheriv, createDecipheriv, createHash, randomBytes, randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { hasCode } from '../../lake/errors.js';
import { readRecord, writeRecord } from '../../lake/store.js';
import type { Task } from '../operator.js';
import type { Spooled } from './protocol.js';

interface Checkpoint extends Spooled {
  name: string;
  follows?: string;
  sealedState: string;
}

export interface Checkpoints {
  /** Where the last attempt got to. */
  resumed: (Pick<Spooled, 'layout'> & { state: unknown }) | undefined;
  /** `state` is JSON. */
  save(spooled: Spooled, state: string): Promise<void>;
  /** The files of every checkpoint, in order. */
  localFiles(): string[];
  count(): number;
}

const CIPHER = 'aes-256-ctr';
const IV_BYTES = 16;

/** The attempt keeps its own copy of every file, since another that commits first removes `folder`. */
export async function openCheckpoints(task: Task, folder: string): Promise<Checkpoints> {
  const { store } = task;
  const chain: string[] = [];
  const local: string[] = [];
  let last: Checkpoint | undefined;
  for (const checkpoint of await longestBranch(task, folder)) {
    const copy = async (name: string): Promise<string> =>
      copyOf(task, await store.localFile(`${folder}/${name}`));
    const copies = await Promise.all(checkpoint.files.map(copy)).catch(unlessRemoved);
    if (!copies) break;
    local.push(...copies);
    chain.push(checkpoint.name);
    last = checkpoint;
  }

  async function write({ files, layout }: Spooled, state: string, name: string): Promise<void> {
    for (const file of files) await store.adopt(`${folder}/${path.basename(file)}`, await copyOf(task, file));
    await writeRecord(store, `${folder}/${name}`, {
      name,
      follows: chain.at(-1),
      files: files.map((file) => path.basename(file)),
      layout,
      sealedState: seal(task, state),
    } satisfies Checkpoint);
  }

  return {
    resumed: last && { layout: last.layout, state: JSON.parse(unseal(task, last.sealedState)) as unknown },
    async save(spooled, state) {
      const name = `${chain.length}-${randomUUID()}.json`;
      await write(spooled, state, name).catch(unlessRemoved);
      local.push(...spooled.files);
      chain.push(name);
    },
    localFiles: () => local,
    count: () => chain.length,
  };
}

/** A branch ends before a record that is damaged or missing. */
async function longestBranch({ store }: Task, folder: string): Promise<Checkpoint[]> {
  const names = (await store.list(folder)).filter((name) => /^\d+-[\da-f-]{36}\.json$/.test(name));
  const rooted = new Map<string | undefined, Checkpoint>();
  let tip: Checkpoint | undefined;
  for (const name of names.sort((a, b) => parseInt(a, 10) - parseInt(b, 10))) {
    const record = await readRecord<Checkpoint>(store, `${folder}/${name}`);
    if (record && (record.follows === undefined || rooted.has(record.follows)))
      rooted.set(name, (tip = record));
  }
  const branch: Checkpoint[] = [];
  for (let each = tip; each; each = rooted.get(each.follows)) branch.push(each);
  return branch.reverse();
}

async function copyOf({ scratch }: Task, file: string): Promise<string> {
  const copy = path.join(scratch, randomUUID() + path.extname(file));
  await fs.link(file, copy).catch(() => fs.copyFile(file, copy));
  return copy;
}

function unlessRemoved(error: unknown): undefined {
  if (!hasCode(error, 'ENOENT') && (error as { fault?: string }).fault !== 'NoSuchKey') throw error;
}

/** A state may hold a secret, as the URL of a next page does. So it is encrypted, with the values that the script was given. */
function keyOf({ spec, definition }: Task): Buffer {
  return createHash('sha256')
    .update(JSON.stringify([spec, definition.env]))
    .digest();
}

function seal(task: Task, text: string): string {
  const iv = randomBytes(IV_BYTES);
  return Buffer.concat([iv, createCipheriv(CIPHER, keyOf(task), iv).update(text)]).toString('base64');
}

function unseal(task: Task, sealed: string): string {
  const bytes = Buffer.from(sealed, 'base64');
  return createDecipheriv(CIPHER, keyOf(task), bytes.subarray(0, IV_BYTES))
    .update(bytes.subarray(IV_BYTES))
    .toString();
}
