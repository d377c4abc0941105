import { expect, test } from 'vitest';
import { loadModel } from '#dist/library/model.js';
import { project } from '../support/project.js';
import { python } from '../support/python.js';
import { trained, TWO_KINDS } from './support.js';

test('cupel model shows a record, and writes a model in either format', async () => {
  const lake = await trained('', TWO_KINDS);
  await lake.succeed({ params: { slope: 3 } });
  const { cupel, json, folder } = project({}, { CUPEL_HOME: `${lake.folder}/.cupel` });

  const { stdout } = await cupel('model', 'd', 'ml.m', '--kind', 'decision_tree');
  expect(stdout).toMatch(
    /^model +decision_tree max_depth=2 [^]*^data +version 1 of d.gold.points$[^]*^rmse +\d/m,
  );

  const shown = await json('model', 'd', 'ml.m', '--version', '0', '--to', 'out/first.model', '--json');
  expect(shown).toMatchObject({ kind: 'linear', record: { data: { version: 0 } } });
  expect(await loadModel(`${folder}/out/first.model`)).toMatchObject(shown);

  await cupel('model', 'd', 'ml.m', '--to', 'latest.onnx');
  const [predicted, about] = python(
    `
import numpy as np, onnxruntime
session = onnxruntime.InferenceSession(given)
[prediction] = session.run(['prediction'], {'x': np.array([10], np.float32), 'town': np.array(['a'])})
result = [prediction[0], json.loads(session.get_modelmeta().custom_metadata_map['cupel'])]`,
    `${folder}/latest.onnx`,
  );
  expect(predicted).toBeCloseTo(30, 4);
  expect(about.record.data).toEqual({ table: 'd.gold.points', version: 1 });

  for (const [args, message] of [
    [['ml.m', '--to', 'model.pkl'], 'ends in .onnx or .model'],
    [['gold.points'], 'gold.points holds no model'],
  ]) {
    expect(await cupel('model', 'd', ...args)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  }
});
