// A part's checkpoints are numbered records, each with the files yielded since the one before. A record is created
// exclusively, after its files: a crash leaves all of a checkpoint or none, and two attempts cannot interleave theirs.
import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';
import path from 'node:path';
import { readRecord, RECORD_FORMAT } from '../../lake/store.js';
import { AttemptError, type Task } from '../operator.js';
import type { Spooled } from './protocol.js';

interface Checkpoint extends Spooled {
  sealedState: string;
}

export interface Checkpoints {
  /** Where the last attempt got to. */
  resumed: (Pick<Spooled, 'layout'> & { state: unknown }) | undefined;
  /** `state` is JSON. */
  save(spooled: Spooled, state: string): Promise<void>;
  /** The files of every checkpoint, in order. */
  localFiles(): Promise<string[]>;
  count(): number;
}

const CIPHER = 'aes-256-ctr';
const IV_BYTES = 16;

export async function openCheckpoints(task: Task, folder: string): Promise<Checkpoints> {
  const { store } = task;
  const chain: Checkpoint[] = [];
  const nextKey = (): string => `${folder}/${chain.length}.json`;
  for (let next; (next = await readRecord<Checkpoint>(store, nextKey()));) chain.push(next);
  // What follows a damaged record is of no use, and would be in the way.
  for (const name of await store.list(folder)) {
    if (name.endsWith('.json') && parseInt(name, 10) >= chain.length) await store.remove(`${folder}/${name}`);
  }
  const last = chain.at(-1);

  return {
    resumed: last && { layout: last.layout, state: JSON.parse(unseal(task, last.sealedState)) as unknown },
    async save({ files, layout }, state) {
      for (const file of files) await store.adopt(`${folder}/${path.basename(file)}`, file);
      const value = {
        files: files.map((file) => path.basename(file)),
        layout,
        sealedState: seal(task, state),
      };
      if (!(await store.create(nextKey(), JSON.stringify({ format: RECORD_FORMAT, value }))))
        throw new AttemptError('Another run is at work on the same script and input.');
      chain.push(value);
    },
    localFiles: () =>
      Promise.all(chain.flatMap(({ files }) => files).map((name) => store.localFile(`${folder}/${name}`))),
    count: () => chain.length,
  };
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
