import { createHash } from 'node:crypto';

/** Choices that follow from a seed alone. */
export function randomFrom(seed) {
  let count = 0;
  const share = () => createHash('sha256').update(`${seed}/${count++}`).digest().readUInt32BE() / 2 ** 32;
  const below = (limit) => Math.floor(share() * limit);
  return { share, below, pick: (choices) => choices[below(choices.length)] };
}
