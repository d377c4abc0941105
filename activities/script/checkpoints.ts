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

type Unsealed = Checkpoint & { state: string };

export interface Checkpoints {
  /** Where the last attempt got to. */
  resumed: (Pick<Spooled, 'layout'> & { state: unknown }) | undefined;
  /** `state` is JSON. */
  save(spooled: Spooled, state: string): Promise<void>;
  /** The files of every checkpoint, in order. */
  localFiles(): string[];
  count(): number;
}

const CIPHER = 'aes-256-gcm';
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** The attempt keeps its own copy of every file, since another that commits first removes `folder`. */
export async function openCheckpoints(task: Task, folder: string): Promise<Checkpoints> {
  const { store } = task;
  const chain: string[] = [];
  const local: string[] = [];
  let resumed: Checkpoints['resumed'];
  for (const checkpoint of await longestBranch(task, folder)) {
    const copy = async (name: string): Promise<string> =>
      copyOf(task, await store.localFile(`${folder}/${name}`));
    const copies = await Promise.all(checkpoint.files.map(copy)).catch(unlessRemoved);
    if (!copies) break;
    local.push(...copies);
    chain.push(checkpoint.name);
    resumed = { layout: checkpoint.layout, state: JSON.parse(checkpoint.state) as unknown };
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
    resumed,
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

/** A branch ends before a record that is damaged, missing, or sealed with other values. */
async function longestBranch(task: Task, folder: string): Promise<Unsealed[]> {
  const { store } = task;
  const names = (await store.list(folder)).filter((name) => /^\d+-[\da-f-]{36}\.json$/.test(name));
  const rooted = new Map<string | undefined, Unsealed>();
  let tip: Unsealed | undefined;
  for (const name of names.sort((a, b) => parseInt(a, 10) - parseInt(b, 10))) {
    const record = await readRecord<Checkpoint>(store, `${folder}/${name}`);
    const state = record && unseal(task, record.sealedState);
    if (record && state && (record.follows === undefined || rooted.has(record.follows)))
      rooted.set(name, (tip = { ...record, state }));
  }
  const branch: Unsealed[] = [];
  for (let each = tip; each; each = rooted.get(each.follows)) branch.push(each);
  return branch.reverse();
}

async function copyOf({ scratch }: Task, file: string): Promise<string> {
  const copy = path.join(scratch, randomUUID() + path.extname(file));
  await fs.link(file, copy).catch(() => fs.copyFile(file, copy));
  return copy;
}

/** A bucket says `Changed` of an object that was removed after it was listed. */
function unlessRemoved(error: unknown): undefined {
  const { fault } = error as { fault?: string };
  if (!hasCode(error, 'ENOENT') && fault !== 'NoSuchKey' && fault !== 'Changed') throw error;
}

/** A state may hold a secret, as the URL of a next page does. So it is encrypted, with the values that the script was given. */
function keyOf({ spec, definition, folder }: Task): Buffer {
  // The next attempt may be on a worker that has the DAG's folder elsewhere.
  const portable = (_: string, value: unknown): unknown =>
    typeof value === 'string' ? value.replaceAll(folder, '') : value;
  return createHash('sha256')
    .update(JSON.stringify([spec, definition.env], portable))
    .digest();
}

function seal(task: Task, text: string): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv(CIPHER, keyOf(task), iv);
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64');
}

function unseal(task: Task, sealed: string): string | undefined {
  try {
    const bytes = Buffer.from(sealed, 'base64');
    const cipher = createDecipheriv(CIPHER, keyOf(task), bytes.subarray(0, IV_BYTES));
    cipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([cipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), cipher.final()]).toString();
  } catch {
    return undefined;
  }
}
