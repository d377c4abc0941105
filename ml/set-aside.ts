// No learner may see the test rows, so they need take no memory until the models are scored.
import fs from 'node:fs';
import path from 'node:path';
import { bytesOf, release } from './buffers.js';
import type { Dataset } from './dataset.js';

type Values = Float32Array | Float64Array;

/** One read or write takes less than 2 GiB. */
const STEP_BYTES = 2 ** 30;

/**
 * Cuts `data` short at the row `start`, and gives a function that brings the rows from there on back.
 * Meanwhile they wait in `folder`, or without one in memory. Bringing them back ends the use of `data`.
 */
export function setAside(data: Dataset, start: number, folder?: string): () => Dataset {
  function cut<T extends Values>(values: T, name: string): [kept: T, restore: () => T] {
    if (folder === undefined || start === values.length) {
      const rest = values.slice(start) as T;
      return [values.subarray(0, start) as T, () => rest];
    }
    const [file, length] = [path.join(folder, `test-${name}`), values.length - start];
    transfer(file, 'w', values.subarray(start));
    const kept = values.slice(0, start) as T;
    release(values);
    const Type = values.constructor as new (length: number) => T;
    return [kept, () => transfer(file, 'r', new Type(length))];
  }

  const restorers = data.columns.map((column, index) => {
    const [kept, restore] = cut(column.values, String(index));
    column.values = kept;
    return () => ({ ...column, values: restore() });
  });
  const [target, restoreTarget] = cut(data.target, 'target');
  data.target = target;

  return () => {
    release(target, ...data.columns.map(({ values }) => values));
    return { ...data, columns: restorers.map((restore) => restore()), target: restoreTarget() };
  };
}

function transfer<T extends Values>(file: string, mode: 'r' | 'w', values: T): T {
  const [descriptor, bytes] = [fs.openSync(file, mode), bytesOf(values)];
  try {
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + STEP_BYTES);
      const done = mode === 'r' ? fs.readSync(descriptor, part) : fs.writeSync(descriptor, part);
      if (done === 0) throw new Error(`${file} ends too early`);
      at += done;
    }
  } finally {
    fs.closeSync(descriptor);
  }
  return values;
}
