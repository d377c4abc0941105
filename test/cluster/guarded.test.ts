// Cupel on a cluster that asks for TLS and credentials, and what an operator sees of it.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { connectTo } from '#dist/client/cluster.js';
import { project, succeeded, until } from '../support/project.js';
import { service } from '../support/up.js';
import { certificates, startProxy } from './proxy.js';
import { startCluster } from './support.js';

const KEY = 'k3y-7f1c9a52e4b8';
const files = {
  'dag.yaml': `
dag: guarded
gold:
  days: { sql: select $interval_start as day from range(3) }
tasks:
  unasked: { shell: 'echo "key: [$TEMPORAL_API_KEY]"' }
  asked:
    shell: 'echo "key: [$KEY]"'
    env: { KEY: "\${{ env.TEMPORAL_API_KEY }}" }
  broken: { shell: exit 3, on_failure: continue }
`,
};
const INTERVAL = ['--interval', '2024-01-01/2024-01-02'];

let cluster, signed, keyed, mutual, tls;

beforeAll(async () => {
  [cluster, signed] = [await startCluster(), certificates()];
  keyed = await startProxy(cluster.address, signed, { key: KEY });
  mutual = await startProxy(cluster.address, signed, { mutual: true });
  tls = { TEMPORAL_TLS_SERVER_CA_CERT_PATH: signed.authority, TEMPORAL_TLS_SERVER_NAME: 'temporal.test' };
});

test.concurrent(
  'a worker with an API key does runs, tells of them, and keeps the key to itself',
  async () => {
    const proxy = await startProxy(cluster.address, signed, { key: KEY });
    const env = { ...tls, TEMPORAL_ADDRESS: proxy.address, TEMPORAL_API_KEY: KEY };
    const [machine, laptop] = [project(files, env), project({}, env)];
    const worker = service(machine, 'worker', '--json-logs', '--metrics-port', '0');
    await until(() => worker.output.stdout.includes('Serving') || worker.child.exitCode !== null);
    const [monitor] = /http:\/\/127\.0\.0\.1:\d+/.exec(worker.output.stdout) ?? [worker.output.stderr];

    const run = succeeded(await laptop.json('trigger', 'guarded', ...INTERVAL, '--wait', '--json'));
    expect(proxy.refused).toEqual([expect.stringMatching(/ListSearchAttributes$/)]);
    expect(machine.log(run, 'tasks.unasked')).toContain('key: []');
    expect(machine.log(run, 'tasks.asked')).toContain('key: [***]');
    expect((await laptop.cupel('logs', run.runId)).stderr).toContain(
      'Each worker logs to its own CUPEL_HOME',
    );

    const metrics = await (await fetch(`${monitor}/metrics`)).text();
    expect(metrics.split('\n')).toEqual(
      expect.arrayContaining([
        'cupel_runs_total{dag="guarded",state="success"} 1',
        'cupel_steps_total{dag="guarded",task="gold.days",state="success"} 1',
        'cupel_steps_total{dag="guarded",task="tasks.broken",state="failed"} 1',
        'cupel_step_seconds_count{dag="guarded",task="gold.days"} 1',
        'cupel_task_rows{dag="guarded",task="gold.days"} 3',
        'cupel_dag_broken{dag="guarded"} 0',
        'cupel_steps_open 0',
      ]),
    );
    expect(metrics).not.toContain(run.runId);

    expect((await fetch(`${monitor}/healthz`)).status).toBe(200);
    proxy.close();
    expect((await fetch(`${monitor}/healthz`)).status).toBe(503);
    worker.child.kill('SIGKILL');
    const { stdout, stderr } = await worker.ended;
    expect(stderr).toBe('');
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toContainEqual({
      time: expect.any(String),
      level: 'error',
      message: 'The command exited with code 3.',
      dag: 'guarded',
      runId: run.runId,
      task: 'tasks.broken',
    });

    const client = await connectTo({ connectionOptions: { address: cluster.address }, namespace: 'default' });
    const history = await client.workflow.getHandle(run.runId).fetchHistory();
    await client.connection.close();
    const kept = fs
      .readdirSync(machine.home, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => fs.readFileSync(path.join(entry.parentPath, entry.name), 'latin1'));
    const events = history.events
      .map((event) => Buffer.from(event.constructor.encode(event).finish()))
      .join();
    expect(events).toContain('env.TEMPORAL_API_KEY');
    expect([stdout, metrics, events, ...kept].join()).not.toContain(KEY);
  },
);

test.concurrent('`run` presents a client certificate', async () => {
  const laptop = project(
    { 'dag.yaml': 'dag: mutual\ngold:\n  one: { sql: select 1 as n }' },
    {
      ...tls,
      TEMPORAL_ADDRESS: mutual.address,
      TEMPORAL_TLS_CLIENT_CERT_PATH: signed.client.cert,
      TEMPORAL_TLS_CLIENT_KEY_PATH: signed.client.key,
    },
  );
  expect(succeeded(await laptop.runOnTemporal()).engine).toBe('temporal');
});

test.concurrent('what keeps a command out is said in one line', async ({ expect }) => {
  const good = { ...tls, TEMPORAL_ADDRESS: keyed.address, TEMPORAL_API_KEY: KEY };
  const cases: [object, RegExp][] = [
    [{ ...good, TEMPORAL_API_KEY: 'wrong-s3cret' }, /refused the API key\. Check TEMPORAL_API_KEY\.$/],
    [{ ...good, TEMPORAL_API_KEY: '' }, /asks for an API key/],
    [{ ...good, TEMPORAL_NAMESPACE: 'absent' }, /has no namespace absent/],
    [
      { ...good, TEMPORAL_TLS_SERVER_CA_CERT_PATH: certificates().authority },
      /certificate .* is not trusted/,
    ],
    [{ ...good, TEMPORAL_TLS_SERVER_NAME: 'other.test' }, /is for another name/],
    [{ ...good, TEMPORAL_TLS_SERVER_CA_CERT_PATH: 'absent.pem' }, /cannot be used: .*absent\.pem/],
    [{ ...tls, TEMPORAL_ADDRESS: mutual.address }, /client certificate/],
    [{ TEMPORAL_ADDRESS: keyed.address }, /set TEMPORAL_TLS=true/],
  ];
  await Promise.all(
    cases.map(async ([env, message]) => {
      const { code, stderr } = await project({}, env).cupel('runs');
      expect.soft(stderr.trim().split('\n')).toEqual([expect.stringMatching(message)]);
      expect.soft(code).toBe(1);
    }),
  );
});
