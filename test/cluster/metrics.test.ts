import { expect, test } from 'vitest';
import { createExecutor } from '#dist/worker/executor.js';
import { createLogger } from '#dist/worker/logging.js';
import { runInProcess } from '#dist/worker/in-process.js';
import { createMetrics } from '#dist/worker/metrics.js';
import { readSettings } from '#dist/worker/settings.js';
import { planRun } from '#dist/compiler/plan-run.js';
import { tempFolder } from '../support/files.js';
import { succeeded } from '../support/project.js';

const noDags = { entries: () => [] };

test('steps that wait for memory are counted, and so is the memory of their processes', async () => {
  const queries = Array.from({ length: 5 }, (_, n) => `  t${n}: { sql: select ${n} as n }`);
  const folder = tempFolder({ 'dag.yaml': ['dag: wide', 'gold:', ...queries].join('\n') });
  const settings = readSettings({ CUPEL_HOME: folder });
  const { registry, executor } = createMetrics(createExecutor(settings, createLogger(folder)), noDags, 0);
  const valueOf = async (name: string) => (await registry.getSingleMetric(name).get()).values[0].value;
  try {
    const { plan } = await planRun(`${folder}/dag.yaml`, { input: {}, time: new Date().toISOString() });
    succeeded(await runInProcess('run', plan, {}, { executor, signal: new AbortController().signal }).ended);
    expect(await valueOf('cupel_memory_wait_seconds_total')).toBeGreaterThan(0);
    expect(await valueOf('cupel_steps_waiting')).toBe(0);
    if (process.platform === 'linux')
      expect(await valueOf('cupel_step_memory_bytes')).toBeGreaterThan(2 ** 25);
  } finally {
    await executor.close();
  }
});

test('tasks beyond a thousand share one label', async () => {
  const { registry, executor } = createMetrics({ perform: async () => ({}) }, noDags, 0);
  for (let n = 0; n < 1200; n++)
    await executor.perform({ step: { kind: 'work' }, run: { dag: 'd' }, task: { id: `gold.t${n}` } }, {});
  const { values } = await registry.getSingleMetric('cupel_steps_total').get();
  expect(values).toHaveLength(1001);
  expect(values.at(-1)).toMatchObject({ labels: { task: 'other' }, value: 200 });
});
