// A file for each column: a draft while rows arrive, and then one that is named by its content.
import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { bytesOf } from './buffers.js';
import { type Cells, type Numbers, scan } from './cells.js';

export type Kind<Block extends Numbers> = new (length: number) => Block;

export interface Draft<Block extends Numbers> {
  append: (block: Block) => void;
  /** Closing them removes the file. */
  cells: Cells<Block>;
}

/** For a column of `length` rows. */
export function startDraft<Block extends Numbers>(
  folder: string,
  kind: Kind<Block>,
  length: number,
): Draft<Block> {
  const file = path.join(folder, `${randomUUID()}.draft`);
  const descriptor = fs.openSync(file, 'w+');
  return {
    append: (block) => fs.writeFileSync(descriptor, block),
    cells: {
      ...cellsIn(descriptor, kind, length),
      close() {
        fs.closeSync(descriptor);
        fs.rmSync(file, { force: true });
      },
    },
  };
}

/** Gives the name of the file that it writes. */
export function writeValues(folder: string, values: Numbers): string {
  const name = nameOf(values);
  const descriptor = fs.openSync(path.join(folder, name), 'w');
  try {
    scan<Numbers>(values, (block) => fs.writeFileSync(descriptor, block));
  } finally {
    fs.closeSync(descriptor);
  }
  return name;
}

/** Throws unless the file holds what `name` says. It stays open, so that its removal cannot disturb a fit. */
export function openValues<Block extends Numbers>(
  file: string,
  name: string,
  kind: Kind<Block>,
  length: number,
): Cells<Block> {
  const descriptor = fs.openSync(file, 'r');
  const cells = { ...cellsIn(descriptor, kind, length), close: () => fs.closeSync(descriptor) };
  try {
    if (nameOf(cells) !== name) throw new Error(`${file} is damaged`);
    return cells;
  } catch (error) {
    cells.close();
    throw error;
  }
}

function nameOf(cells: Cells<Numbers>): string {
  const hash = createHash('sha256');
  scan(cells, (block) => hash.update(block));
  return `${hash.digest().toString('hex', 0, 16)}.values`;
}

function cellsIn<Block extends Numbers>(descriptor: number, kind: Kind<Block>, length: number): Cells<Block> {
  let buffer = new kind(0);
  return {
    length,
    subarray(start, end) {
      if (buffer.length < end - start) buffer = new kind(end - start);
      const block = buffer.subarray(0, end - start) as Block;
      const [bytes, first] = [bytesOf(block), start * block.BYTES_PER_ELEMENT];
      for (let at = 0, read; at < bytes.length; at += read) {
        read = fs.readSync(descriptor, bytes, at, bytes.length - at, first + at);
        if (read === 0) throw new Error('A file of training rows has been cut short');
      }
      return block;
    },
  };
}
