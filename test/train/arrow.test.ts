import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { readBatches } from '#dist/lake/arrow.js';
import { tempFolder } from '../support/files.js';
import { python } from '../support/python.js';

async function readAll(file) {
  const batches = [];
  for await (const batch of readBatches(file)) batches.push(batch);
  return batches;
}

it("streams another writer's Parquet in batches that stay valid, and refuses a cut file", async () => {
  const file = path.join(tempFolder(), 'rows.parquet');
  python(
    `
import pyarrow, pyarrow.parquet
rows = range(200_000)
table = pyarrow.table({'n': [i / 2 for i in rows], 'text': [f'é{i}' if i % 3 else None for i in rows]})
result = pyarrow.parquet.write_table(table, given, compression='zstd', row_group_size=90_000)`,
    file,
  );
  const batches = await readAll(file);
  const valuesOf = (name) => batches.flatMap((batch) => [...batch.getChild(name)]);
  expect(batches.length).toBeGreaterThan(2);
  expect(valuesOf('n')).toHaveLength(200_000);
  expect(valuesOf('n').findIndex((n, i) => n !== i / 2)).toBe(-1);
  expect(valuesOf('text').findIndex((text, i) => text !== (i % 3 ? `é${i}` : null))).toBe(-1);

  fs.truncateSync(file, 5000);
  await expect(readAll(file)).rejects.toThrow(/footer/i);
});
