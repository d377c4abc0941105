import { expect, it } from 'vitest';
import { shuffle } from '#dist/ml/random.js';
import { rearranging } from '#dist/ml/rearrange.js';

it.each([0, 1, 65_536, 140_001])('rearranges %i rows', (length) => {
  const origins = Uint32Array.from({ length }, (_, row) => row);
  const [floats, doubles] = [Float32Array.from(origins), Float64Array.from(origins, (row) => row / 3)];
  shuffle(origins, 1);
  const expected = origins.slice();
  rearranging(origins, (rearrange) => [floats, doubles].map(rearrange));
  const isWrong = (from, row) => floats[row] !== from || doubles[row] !== from / 3;
  expect(expected.findIndex(isWrong)).toBe(-1);
});
