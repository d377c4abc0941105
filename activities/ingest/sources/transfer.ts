// A download under way. It grows in scratch and is saved to the lake piece by piece, so that a later attempt,
// on any worker, goes on from the last piece.
import fs from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { digest } from '../../../lake/digest.js';
import { readRecord, writeRecord } from '../../../lake/store.js';
import type { Task } from '../../operator.js';
import { scratchFile } from './found-file.js';

export interface Transfer {
  bytes: number;
  checksum: number;
  /** The server's name for this version of the file. Without one, the transfer cannot be resumed. */
  validator?: string;
  restart(validator?: string): Promise<void>;
  append(chunk: Buffer, total?: number): Promise<void>;
  /** Moves the whole file to a key of the lake. */
  finish(key: string): Promise<void>;
}

const PIECE_BYTES = 16 << 20;

export async function openTransfer(task: Task, folder: string): Promise<Transfer> {
  const { store } = task;
  const draft = await scratchFile(task);
  const validatorKey = `${folder}/validator.json`;
  const pieceKey = (offset: number): string => `${folder}/${digest(transfer.validator, offset)}`;
  let unsaved: Buffer[] = [];
  let savedBytes = 0;

  async function grow(chunk: Buffer): Promise<void> {
    await fs.appendFile(draft, chunk);
    transfer.bytes += chunk.length;
    if (chunk.length > 0) transfer.checksum = crc32(chunk, transfer.checksum);
  }

  const transfer: Transfer = {
    bytes: 0,
    checksum: 0,
    validator: await readRecord<string>(store, validatorKey),
    async restart(validator) {
      await store.remove(folder);
      await fs.writeFile(draft, '');
      Object.assign(transfer, { bytes: 0, checksum: 0, validator });
      [unsaved, savedBytes] = [[], 0];
    },
    async append(chunk, total) {
      await grow(chunk);
      if (total) task.progress({ done: transfer.bytes, total, unit: 'bytes' });
      if (!transfer.validator) return;
      unsaved.push(chunk);
      if (transfer.bytes - savedBytes < PIECE_BYTES) return;
      if (savedBytes === 0) await writeRecord(store, validatorKey, transfer.validator);
      await store.write(pieceKey(savedBytes), Buffer.concat(unsaved));
      [unsaved, savedBytes] = [[], transfer.bytes];
    },
    async finish(key) {
      await store.adopt(key, draft);
      await store.remove(folder);
    },
  };

  for (let piece; (piece = await store.read(pieceKey(transfer.bytes)));) await grow(piece);
  savedBytes = transfer.bytes;
  return transfer;
}
