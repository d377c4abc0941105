// Which files share a part: few enough parts to be cheap, and enough that a change redoes little.
import { FIXED_COST_BYTES } from '../engine/step-count.js';
import { byName, type FoundFile } from './sources/found-file.js';

/** A batch is full at this much text. */
const BATCH_BYTES = 256 << 20;
const TYPICAL_GZIP_RATIO = 6;
/** The fewer files a table has, the smaller the ones that are worth a part each. */
const ALONE = [
  { mostFiles: 32, leastBytes: 0 },
  { mostFiles: 300, leastBytes: 512 << 10 },
  { mostFiles: Infinity, leastBytes: 64 << 20 },
];
/** This many small batches of like weight are merged, so a file is read again three times at most. */
const MERGED_AT = 8;
const TIERS = [BATCH_BYTES / 128, BATCH_BYTES / 16, BATCH_BYTES / 2];

/** Batches for `loose`, beside the `settled` ones, which stay as they are unless they have piled up. */
export function pack<File extends FoundFile>(settled: File[][], loose: File[]): File[][] {
  if (loose.length === 0) return settled;
  const count = settled.flat().length + loose.length;
  const { leastBytes } = ALONE.find(({ mostFiles }) => count <= mostFiles)!;
  const isAlone = (file: File): boolean => textBytes(file) >= leastBytes;

  const small = settled.filter((files) => !files.every(isAlone));
  const tierOf = (files: File[]): number => TIERS.findIndex((most) => weigh(files) < most);
  const piledUp = TIERS.map((_, tier) => small.filter((files) => tierOf(files) === tier))
    .filter((tier) => tier.length >= MERGED_AT)
    .flat();
  const files = [...loose, ...piledUp.flat()].sort(byName);
  return [
    ...settled.filter((batch) => !piledUp.includes(batch)),
    ...files.filter(isAlone).map((file) => [file]),
    ...fill(files.filter((file) => !isAlone(file))),
  ];
}

function fill<File extends FoundFile>(files: File[]): File[][] {
  const batches: File[][] = [];
  let room = 0;
  for (const file of files) {
    if (weigh([file]) > room) {
      batches.push([]);
      room = BATCH_BYTES;
    }
    batches.at(-1)!.push(file);
    room -= weigh([file]);
  }
  return batches;
}

function textBytes({ name, bytes }: FoundFile): number {
  return bytes * (name.endsWith('.gz') ? TYPICAL_GZIP_RATIO : 1);
}

export function weigh(files: FoundFile[]): number {
  return files.reduce((sum, file) => sum + FIXED_COST_BYTES + textBytes(file), 0);
}
