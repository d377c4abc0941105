// Integers can be compared without a branch and counted by their digits. Floats cannot.

export function bitsOf(values: Float32Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.length);
}

/** Turns a float32's bits into an integer that sorts as the float does, and such an integer back into bits. */
export function sortable(bits: number): number {
  return bits ^ ((bits >> 31) & 0x7fffffff);
}

/** All ones if `a < b`, else 0. Halving first keeps the difference within 32 bits. */
export function maskIfLess(a: number, b: number): number {
  return ((a >> 1) - (b >> 1) - (~a & b & 1)) >> 31;
}
