// Randomness here is a function of a key, never a stream, so no result depends on the order of work.

/** Hashes two 32-bit integers into one. Chain it to derive a key from several. */
export function mix(key: number, value: number): number {
  let hash = (Math.imul(key, 0x2c1b3c6d) + Math.imul(value + 1, 0x9e3779b1)) | 0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export function hashText(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}

/** A separate key for each use of the one seed. */
export function keyOf(seed: number, purpose: string): number {
  return hashText(`${purpose} ${seed}`);
}

/** The key's draw number `index`, as an integer from 0 up to but excluding `limit`. */
export function drawBelow(key: number, index: number, limit: number): number {
  return Math.floor(((mix(key, index) >>> 0) / 2 ** 32) * limit);
}

export function shuffle(items: Uint32Array, key: number): void {
  for (let i = items.length - 1; i > 0; i--) {
    const j = drawBelow(key, i, i + 1);
    const item = items[i]!;
    items[i] = items[j]!;
    items[j] = item;
  }
}
