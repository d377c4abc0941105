import path from 'node:path';
import { load } from '#dist/ml/cells.js';
import { closeRows } from '#dist/ml/dataset.js';
import { readDataset } from '#dist/ml/read-dataset.js';
import { searchesOf } from '#dist/ml/grid.js';
import { prepare, openPrepared } from '#dist/ml/prepare.js';
import { drawBelow } from '#dist/ml/random.js';
import { problemOf, train } from '#dist/ml/train.js';
import { tempFolder } from '../support/files.js';

/** A row has its features, the target `y`, and perhaps a split `key`. */
export type Row = Record<string, number | string | null>;

/** In memory. */
export async function datasetOf(rows: Row[]) {
  const names = Object.keys(rows[0]).filter((name) => name !== 'y' && name !== 'key');
  const features = names.map((name) => ({
    name,
    type: rows.some((row) => typeof row[name] === 'string') ? 'text' : 'number',
  }));
  const values = (name, missing = NaN) => rows.map((row) => row[name] ?? missing);
  const batch = {
    features: features.map(({ name, type }) => values(name, type === 'text' ? null : NaN)),
    target: values('y', 'y' in rows[0] ? NaN : 0),
    splitKey: values('key'),
  };
  const [hasClasses, hasSplitKey] = [typeof rows[0].y === 'string', 'key' in rows[0]];
  const data = await readDataset(
    { features, rows: rows.length, batches: [batch], hasClasses, hasSplitKey },
    tempFolder(),
  );
  const loaded = {
    ...data,
    columns: data.columns.map((column) => ({ ...column, values: load(column.values) })),
    target: load(data.target),
    splitKey: data.splitKey && load(data.splitKey),
  };
  closeRows(data);
  return loaded;
}

/** The searches and the options with which to train on some rows. */
export async function benchOf(rows: Row[], given) {
  const data = await datasetOf(rows);
  const folder = tempFolder();
  const options = {
    target: 'y' in rows[0] ? 'y' : undefined,
    classType: data.classes && 'text',
    test: 'key' in rows[0] ? { kind: 'marked' } : { kind: 'random', share: 0.25 },
    seed: 1,
    threads: 1,
    ...given,
  };
  const searches = searchesOf(options.models, problemOf(options), data.columns.length);
  const prepared = prepare(data, {
    validate: searches.flatMap(({ grid }) => grid).length > 1 ? { folds: 3 } : undefined,
    mayScoreItself: !options.target,
    sampleRows: Infinity,
    folder,
    ...options,
  });
  const open = (side) => openPrepared(prepared, side, (name) => path.join(folder, name));
  return { searches, options: { ...options, prepared, open } };
}

export async function trainOn(rows: Row[], given) {
  const { searches, options } = await benchOf(rows, given);
  return { ...(await train(searches, options)), sample: options.prepared.sample };
}

/** Seeded rows with a curve, a step, nulls that mean something, text, and two useless columns. */
export function messyRows(count: number, seed = 0): Row[] {
  let draws = 0;
  const uniform = () => drawBelow(seed, draws++, 4096) / 4096;
  return Array.from({ length: count }, () => {
    const [x, step, town] = [uniform() * 6, uniform() < 0.5 ? 1 : 0, Math.floor(uniform() * 12)];
    const gappy = uniform() < 0.2 ? null : uniform();
    const y = 3 * Math.sin(x) + 2 * step + (gappy ?? 4) + ((town * 5) % 12) / 3 + uniform();
    return { x, step, gappy, town: town === 0 ? null : `town ${town}`, constant: 7, empty: null, y };
  });
}

export function memoryCheckpoints() {
  const files = new Map<string, Uint8Array>();
  return {
    files,
    load: async (key) => files.get(key),
    save: async (key, bytes) => void files.set(key, bytes),
  };
}
