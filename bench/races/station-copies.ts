// A larger input for the medallion race: the real lines, with each station under several names.
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip, gunzipSync } from 'node:zlib';

export interface CopyOptions {
  source: string;
  copies: number;
  /** Of each file's lines. */
  share: number;
}

export async function generate({
  source,
  copies,
  share,
  folder,
}: CopyOptions & { folder: string }): Promise<void> {
  for (const name of fs.readdirSync(source)) {
    const all = gunzipSync(fs.readFileSync(path.join(source, name))).toString('latin1');
    const lines = all.slice(0, all.lastIndexOf('\n', all.length * share) + 1);
    function* renamed(): Iterable<string> {
      for (let copy = 0; copy < copies; copy++)
        yield lines.replace(/^US/gm, copy.toString(36).padStart(2, 'X'));
    }
    await pipeline(renamed, createGzip({ level: 4 }), fs.createWriteStream(path.join(folder, name)));
  }
}
