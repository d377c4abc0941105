// Every other way to use a model must agree with the predict operator, for every kind and problem.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { quoteText } from '#dist/lake/sql-text.js';
import { loadModel } from '#dist/library/model.js';
import { modelFromBytes } from '#dist/ml/model.js';
import { toOnnx } from '#dist/ml/onnx/export.js';
import { python } from '../support/python.js';
import { lakeOf } from './support.js';

const TREES = {
  decision_tree: { max_depth: 8 },
  random_forest: { trees: 5 },
  gradient_boosting: { rounds: 5 },
};
const TASKS = {
  amount: { target: 'amount', models: { linear: {}, ...TREES } },
  flag: { target: 'flag', models: { logistic: {}, ...TREES } },
  grade: { target: 'grade', models: { logistic: {}, ...TREES } },
  zones: { models: { kmeans: { k: 5, restarts: 1 } } },
};
const MODELS = Object.entries(TASKS).flatMap(([task, { models }]) =>
  Object.keys(models).map((kind) => ({ task, kind, id: `${task}_${kind}` })),
);
const TOWNS = ['a', 'A', "it's", 'Łódź 🌧', '', '__proto__'];
const NULL_TEXT = '<null>';

// A feature is named `prediction`, as when one model feeds another. Nulls carry signal, so trees cut on them.
const ROWS = `
  with features as (
    select range as id, if(id % 11 = 0, null, sin(id) * 50) as x, nullif(id % 7, 3) as prediction,
      if(id % 13 = 0, null, id % 3 = 0) as wet, [${TOWNS.map(quoteText)}][(id * id + id // 5) % 7 + 1] as town,
      null::double as no_number, null::text as no_text
    from range(200)
  )
  select *, coalesce(x, 80) + coalesce(prediction, -3) * 6 + coalesce(wet::int, 2) * 15 + coalesce(length(town), 12) * 5
      + cos(id * 17) * 30 as amount,
    amount > 60 as flag, case when amount > 90 then 'high' when amount > 30 then 'it''s mid' else 'low' end as grade
  from features`;
const FEATURES = ['x', 'prediction', 'wet', 'town', 'no_number', 'no_text'];
const PROBES = `from read_json($probes, columns = {
  id: 'int', x: 'double', prediction: 'double', wet: 'boolean', town: 'text', no_number: 'double', no_text: 'text' })`;

function dagWith(ml: object, probes = '') {
  const common = { from: 'gold.rows', features: FEATURES, validate: { share: 0.2 } };
  const trains = Object.entries(TASKS).map(([name, spec]) => [name, { train: { ...common, ...spec } }]);
  const gold = {
    rows: { sql: ROWS },
    ...(probes && { probes: { sql: PROBES.replace('$probes', quoteText(probes)) } }),
  };
  return JSON.stringify({ dag: 'd', gold, ml: { ...Object.fromEntries(trains), ...ml } });
}

/** Values on each edge, a float to either side, and one that becomes the edge only as a float. */
function around(edges: Iterable<number>) {
  const step = (edge: number, by: number) =>
    new Float32Array(new Int32Array(Float32Array.of(edge).buffer).map((bits) => bits + by).buffer)[0];
  return [...edges].flatMap((edge) => [edge, step(edge, 1), step(edge, -1), edge * (1 + 1e-9)]);
}

function probesFor(binnings) {
  const [xs, counts] = [0, 1].map((feature) => [null, 0, -1e3, 1e3, ...around(binnings[feature].edges)]);
  const towns = [...TOWNS, null, 'unseen', 'more'];
  return [...xs, ...Array(40).fill(null)].map((x, id) => ({
    id,
    x,
    prediction: counts[(id + (id >> 3)) % counts.length],
    wet: [true, false, null][(id >> 1) % 3],
    town: towns[(id + (id >> 4)) % towns.length],
    no_number: id % 2 ? 5 : null,
    no_text: id % 3 ? 'new' : null,
  }));
}

const OTHERS = `
${fs.readFileSync(new URL('format-reader.py', import.meta.url), 'utf8')}
import onnxruntime

def by_onnx(path):
    session = onnxruntime.InferenceSession(path)
    def column(port):
        values = [row[port.name] for row in given['rows']]
        if port.type == 'tensor(float)': return np.array(values, np.float32)
        return np.array(['${NULL_TEXT}' if value is None else value for value in values], object)
    outputs = session.run(None, {port.name: column(port) for port in session.get_inputs()})
    return {port.name: values.tolist() for port, values in zip(session.get_outputs(), outputs)}

def by_format(path):
    model = read_model(path)
    return [predict_row(model, row) for row in given['rows']]

result = [{'onnx': by_onnx(each['onnx']), 'format': by_format(each['file'])} for each in given['models']]`;

function largestGap(actual, expected) {
  const [ours, theirs] = [actual.flat(), expected.flat()];
  expect(ours).toHaveLength(theirs.length);
  return Math.max(...theirs.map((value, at) => Math.abs(ours[at] - value) / Math.max(1, Math.abs(value))));
}

test('predict, loadModel, onnxruntime and a reader of the documented format agree', async () => {
  const { folder, query, snapshot, succeed, write } = lakeOf(dagWith({}));
  await succeed();
  const models = [];
  for (const each of MODELS) {
    const table = `${folder}/.cupel/lake/d/ml/${each.task}`;
    const loaded = await loadModel(table, { kind: each.kind });
    const [file, onnx] = [`${table}/_models/${loaded.record.sha256}.model`, `${folder}/${each.id}.onnx`];
    const saved = modelFromBytes(fs.readFileSync(file));
    fs.writeFileSync(onnx, toOnnx(saved));
    models.push({ ...each, loaded, saved, file, onnx });
  }

  const rows = probesFor(models[1].saved.fitted.binnings);
  expect(rows.length).toBeGreaterThan(500);
  const predicts = MODELS.map(({ task, kind, id }) => [
    id,
    { predict: { model: `ml.${task}`, from: 'gold.probes', kind } },
  ]);
  write({
    'probes.json': JSON.stringify(rows),
    'dag.yaml': dagWith(Object.fromEntries(predicts), `${folder}/probes.json`),
  });
  await succeed();
  const others = python(OTHERS, { rows, models: models.map(({ file, onnx }) => ({ file, onnx })) });

  for (const [index, { id, task, loaded }] of models.entries()) {
    const { columns } = await snapshot(`d.ml.${id}`);
    const type = { amount: 'double', flag: 'boolean', grade: 'string', zones: 'integer' }[task];
    expect(columns.find(({ name }) => name === 'prediction').type).toBe(type);
    const selected = `prediction${loaded.classes ? ', probabilities' : ''}`;
    const written = (await query(`d.ml.${id}`, `select ${selected} from $ order by id`)).map((row) => ({
      ...row,
      probabilities:
        row.probabilities && Object.fromEntries(row.probabilities.map(({ key, value }) => [key, value])),
    }));
    const predictions = written.map((row) => row.prediction);
    expect(new Set(predictions).size, id).toBeGreaterThanOrEqual(loaded.classes?.length ?? 4);
    expect(loaded.predict(rows), id).toEqual(written);

    const { onnx, format } = others[index];
    const numbers = loaded.classes ? written.map((row) => Object.values(row.probabilities)) : predictions;
    expect(largestGap(format, numbers), id).toBeLessThan(1e-10);
    // The output gives way to the feature of the same name.
    expect(largestGap(onnx.probabilities ?? onnx.prediction_, numbers), id).toBeLessThan(1e-5);
    if (task !== 'amount') expect(onnx.prediction_, id).toEqual(predictions);
  }
});
