// Integers can be hashed, and counted by their digits. Floats cannot.

export function bitsOf(values: Float32Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.length);
}

/** Turns a float32's bits into an integer that sorts as the float does, and such an integer back into bits. */
export function sortable(bits: number): number {
  return bits ^ ((bits >> 31) & 0x7fffffff);
}
