import path from 'node:path';
import { findRecord, readModel } from '../../activities/train/published.js';
import { localStore } from '../../lake/local-store.js';
import { openStore } from '../../lake/open-store.js';
import { ModelError } from '../../ml/errors.js';
import { type Model, modelToBytes } from '../../ml/model.js';
import { toOnnx } from '../../ml/onnx/export.js';
import { labelsOf } from '../../ml/outputs.js';
import { readSettings, UsageError } from '../../worker/settings.js';
import { dagNameOf } from '../dag-name.js';
import type { JsonFlag } from '../operating.js';
import { findTable } from '../table-names.js';
import { print, printable } from '../terminal.js';

interface ModelFlags extends JsonFlag {
  kind?: string;
  version?: number;
  to?: string;
}

const ENCODERS: Record<string, (model: Model) => Uint8Array> = { '.onnx': toOnnx, '.model': modelToBytes };

export async function model(nameOrFile: string, name: string, flags: ModelFlags): Promise<void> {
  const store = openStore(readSettings().lake);
  const { table } = await findTable(store, dagNameOf(nameOrFile), name);
  const record = await findRecord(store, table, flags, name).catch((error: unknown) => {
    throw error instanceof ModelError ? new UsageError(error.message) : error;
  });
  const found = await readModel(store, table, record);
  if (flags.to !== undefined) await save(found, flags.to);

  const { kind, params, target, features } = found;
  const description = { kind, params, target, features, classes: labelsOf(found), record };
  if (flags.json) print(JSON.stringify(description, null, 2));
  else if (flags.to !== undefined) print(`Wrote the ${kind} model of ${name} to ${flags.to}.`);
  else print(describe(found));
}

async function save(found: Model, to: string): Promise<void> {
  const encode = ENCODERS[path.extname(to).toLowerCase()];
  if (!encode) throw new UsageError(`--to takes a file that ends in .onnx or .model, not "${to}".`);
  await localStore(path.dirname(to))
    .write(path.basename(to), encode(found))
    .catch(({ message }: Error) => {
      throw new Error(`Cannot write ${to}: ${message.split(',')[0]}.`);
    });
}

function describe({ kind, params, target, features, classes, record }: Model): string {
  const { sha256, task, trainedAt, data, trainRows, testRows, scores } = record!;
  const pairs = Object.entries(params).map(([name, value]) => `${name}=${value}`);
  const lines = Object.entries({
    model: `${kind} ${pairs.join(' ')}`,
    target,
    classes: classes?.join(', '),
    features: features.map(({ name, type }) => `${name} (${type})`).join(', '),
    trained: `${trainedAt.slice(0, 19).replace('T', ' ')} UTC by ${task}`,
    data: `version ${data.version} of ${data.table}`,
    rows: `${trainRows.toLocaleString('en-US')} to train, ${testRows.toLocaleString('en-US')} to test`,
    ...Object.fromEntries(Object.entries(scores).map(([name, score]) => [name, `${+score.toPrecision(6)}`])),
    sha256,
  });
  const width = Math.max(...lines.map(([label]) => label.length));
  return lines
    .flatMap(([label, text]) => (text === undefined ? [] : `${label.padEnd(width)}  ${printable(text)}`))
    .join('\n');
}
