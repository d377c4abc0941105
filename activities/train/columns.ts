// Checks the columns that a train task names, and says how each is read.
import { type Column, visibleType } from '../../lake/columns.js';
import { bracket, quoteName } from '../../lake/sql-text.js';
import type { Feature } from '../../ml/dataset.js';
import type { Test } from '../../ml/split.js';
import { DEFAULT_TEST_SHARE, type TrainSpec } from '../../schemas/operators/train.js';
import { suggest } from '../../schemas/suggest.js';
import { TaskError } from '../operator.js';

export interface Selection {
  /** Absent for clusters. */
  target?: string;
  classType?: 'boolean' | 'text';
  features: Feature[];
  test: Test;
  /** SQL for the dataset's split key, where the test needs one. */
  splitKey?: string;
}

/** What a model takes and gives. The outline of a `train` task's table carries it, as there is no model yet to ask. */
export type Signature = Pick<Selection, 'target' | 'classType' | 'features'>;

export function selectColumns(spec: TrainSpec, columns: Column[]): Selection {
  function find(role: string, name: string): Column {
    // As in SQL, case does not matter.
    const found = columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
    if (found) return found;
    const names = columns.map((column) => column.name);
    throw new TaskError(`The ${role} ${name} is not a column of ${spec.from}.${suggest(name, names)}`, {
      about: name,
    });
  }

  if (spec.target === undefined && spec.models === undefined) {
    throw new TaskError('Name a target to predict, or ask for clusters with `models: { kmeans: {} }`.');
  }
  const target = spec.target === undefined ? undefined : find('target', spec.target);
  if (target && /^(prediction|probabilities|_model)$/i.test(target.name)) {
    throw new TaskError(`The results have a column ${target.name} of their own. Rename the target in SQL.`, {
      about: target.name,
    });
  }
  const targetType = target && toFeature(target, 'target').type;
  const features = spec.features.flat().map((name) => find('feature', name));
  if (target && features.includes(target))
    throw new TaskError(`${target.name} is the target, so it cannot be a feature.`, { about: target.name });
  const repeated = features.find((column, index) => features.indexOf(column) < index);
  if (repeated)
    throw new TaskError(`The feature ${repeated.name} is listed twice.`, { about: repeated.name });
  const selection = {
    target: target?.name,
    classType: targetType === 'number' ? undefined : targetType,
    features: features.map((column) => toFeature(column, 'feature')),
  };

  const { share, by, where } = spec.test ?? {};
  if (where !== undefined) {
    return {
      ...selection,
      test: { kind: 'marked' },
      splitKey: `case when ${bracket(where)} then 1 else 0 end`,
    };
  }
  const test: Test = {
    kind: by === undefined ? 'random' : 'latest',
    share: share ?? (target || by !== undefined ? DEFAULT_TEST_SHARE : 0),
  };
  return { ...selection, test, splitKey: by === undefined ? undefined : timeOf(find('test order', by)) };
}

export function featureType({ type }: Column): Feature['type'] | undefined {
  if (type === 'string') return 'text';
  if (type === 'boolean') return 'boolean';
  return typeof type === 'string' && /^(byte|short|integer|long|float|double|decimal)/.test(type)
    ? 'number'
    : undefined;
}

function toFeature(column: Column, role: string): Feature {
  const type = featureType(column);
  if (type) return { name: column.name, type };
  throw new TaskError(
    `The ${role} ${column.name} is ${visibleType(column)}. Derive a number, a boolean or text from it in SQL.`,
    { about: column.name },
  );
}

function timeOf(column: Column): string {
  if (featureType(column) === 'number') return quoteName(column.name);
  if (typeof column.type === 'string' && /^(date|timestamp)/.test(column.type))
    return `epoch_us(${quoteName(column.name)})`;
  throw new TaskError(
    `The test order ${column.name} is ${visibleType(column)}, but must be a date, a timestamp or a number.`,
    { about: column.name },
  );
}
