import { expect, it } from 'vitest';
import { shuffle } from '#dist/ml/random.js';
import { rearrange } from '#dist/ml/rearrange.js';

it.each([0, 1, 65_536, 140_001])('rearranges %i rows, and leaves their origins as they were', (length) => {
  const origins = Uint32Array.from({ length }, (_, row) => row);
  const [floats, doubles] = [Float32Array.from(origins), Float64Array.from(origins, (row) => row / 3)];
  shuffle(origins, 1);
  const expected = origins.slice();
  rearrange([floats, doubles], origins);
  const isWrong = (from, row) => origins[row] !== from || floats[row] !== from || doubles[row] !== from / 3;
  expect(expected.findIndex(isWrong)).toBe(-1);
});
