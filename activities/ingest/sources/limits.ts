// How far packed input may unfold. Real files stay far below each limit.
import { TaskError } from '../../operator.js';

const MOST_NESTING = 4;
/** One layer of deflate can reach 1,032, and tables reach about 20. */
const MOST_EXPANSION = 2500;
const ALWAYS_ALLOWED_BYTES = 64 << 20;
const MOST_MEMBERS = 1_000_000;

export function checkNesting(name: string, depth: number): void {
  if (depth > MOST_NESTING) throw new TaskError(`${name} is packed more than ${MOST_NESTING} levels deep.`);
}

export function checkMembers(name: string, count: number): void {
  if (count > MOST_MEMBERS)
    throw new TaskError(`${name} holds more than ${MOST_MEMBERS.toLocaleString('en-US')} files.`);
}

export type ExpansionMeter = Record<'packed' | 'unpacked', (chunk: { length: number }) => void>;

/** Is shown what goes in and what comes out, and throws as soon as they are out of proportion. */
export function expansionMeter(name: string): ExpansionMeter {
  let [packed, unpacked] = [0, 0];
  return {
    packed: ({ length }) => void (packed += length),
    unpacked({ length }) {
      unpacked += length;
      if (unpacked > Math.max(ALWAYS_ALLOWED_BYTES, packed * MOST_EXPANSION))
        throw new TaskError(
          `${name} unpacks to more than ${MOST_EXPANSION.toLocaleString('en-US')} times its size.`,
        );
    },
  };
}
