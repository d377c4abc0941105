import { expect, test } from 'vitest';
import { predict } from '#dist/ml/model.js';
import { predictAll } from '#dist/ml/trees/predict-all.js';
import { datasetOf, messyRows, trainOn } from './support.js';

test.each([
  ['a forest', { random_forest: { trees: 3 } }, (y) => y],
  ['boosted classes', { gradient_boosting: { rounds: 2 } }, (y) => `class ${Math.abs(Math.round(y)) % 3}`],
])('threads predict for %s what each row gives alone', async (_, models, targetOf) => {
  const { model } = (
    await trainOn(
      messyRows(2000).map((row) => ({ ...row, y: targetOf(row.y) })),
      { models },
    )
  ).best;
  const data = await datasetOf(messyRows(70_001, 1));
  const all = await predictAll(model.fitted, data, 2);
  expect(
    Buffer.compare(Buffer.from(all.buffer), Buffer.from((await predictAll(model.fitted, data, 1)).buffer)),
  ).toBe(0);
  for (let row = 0; row <= 70_000; row += 500) {
    const alone = predict(model, data.columns, { start: row, end: row + 1 });
    expect(all.slice(row * alone.length, (row + 1) * alone.length)).toEqual(alone);
  }
});
