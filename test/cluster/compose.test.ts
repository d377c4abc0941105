// The Compose file, as far as it can be tried without Docker.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import getPort from 'get-port';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { findTemporal } from '#dist/worker/server/binary.js';
import { pythonOf } from '../../scripts/python.js';
import { root, tempFolder } from '../support/files.js';
import { project, succeeded, until } from '../support/project.js';
import { service } from '../support/up.js';
import { startCluster } from './support.js';

const run = promisify(execFile);
const file = path.join(root, 'docker-compose.yml');
const given = { CUPEL_API_TOKEN: 'token', POSTGRES_PASSWORD: 'password' };

/** The services with variables filled in, and with `swaps` in place of what only containers have. */
function servicesWith(swaps: Record<string, string | number> = {}) {
  const fill = (text: string) =>
    text
      .replace(/\$\$|\$\{(\w+):([-?])([^}]*)\}/g, (_, name, kind, fallback) =>
        name ? (given[name] ?? (kind === '-' ? fallback : expect.unreachable(name))) : '$',
      )
      .replace(/temporal:7233|0\.0\.0\.0|\b(8234|9464)\b/g, (found) => String(swaps[found] ?? found));
  const reviver = (_, value) => (typeof value === 'string' ? fill(value) : value);
  return parse(fs.readFileSync(file, 'utf8'), reviver, { merge: true }).services;
}

test('it meets the Compose specification, pins its images, and opens ports only on loopback', async () => {
  await run(pythonOf('test'), ['-m', 'check_jsonschema', '--builtin-schema', 'vendor.compose-spec', file]);
  const services = servicesWith();
  for (const { image, build, ports = [], depends_on = {}, restart, healthcheck } of Object.values(services)) {
    if (!build) expect(image).toMatch(/:\d+\.\d+/);
    if (restart) expect(healthcheck).toBeDefined();
    for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
    expect(Object.keys(services)).toEqual(expect.arrayContaining(Object.keys(depends_on)));
  }
});

test('its commands and variables, as plain processes, make a cluster that does a run', async () => {
  const { address } = await startCluster();
  const { namespace } = servicesWith({ 'temporal:7233': address });
  const [shell, ...args] = [...namespace.entrypoint, ...namespace.command];
  const PATH = [path.dirname(await findTemporal(console.error)), process.env.PATH].join(path.delimiter);
  const env = { PATH, HOME: tempFolder(), ...namespace.environment };
  // Compose runs it again at every start.
  for (let start = 0; start < 2; start++) await run(shell, args, { env });

  const dag = 'dag: d\nschedule: 0 0 1 1 *\ngold:\n  one: { sql: select $interval_end as day }';
  const [CUPEL_HOME, apiPort] = [tempFolder(), await getPort()];
  const starting = ['api', 'worker'].map(async (name) => {
    const swaps = { 'temporal:7233': address, '0.0.0.0': '127.0.0.1', 8234: apiPort, 9464: await getPort() };
    const { command, environment, healthcheck } = servicesWith(swaps)[name];
    const container = project({ 'dag.yaml': dag }, { CUPEL_HOME, ...environment });
    const { output, child, says } = service(container, ...command.split(' '));
    if (name === 'api') await says('Cupel is up');
    else await until(() => output.stdout.includes('Serving') || child.exitCode !== null);
    await run(process.execPath, healthcheck.test.slice(2));
    return output;
  });
  const [api] = await Promise.all(starting);
  expect(api.stdout).toContain('d runs next at');

  const headers = { Authorization: `Bearer ${given.CUPEL_API_TOKEN}` };
  const call = async (route: string, method = 'GET') =>
    (await fetch(`http://127.0.0.1:${apiPort}${route}`, { method, headers })).json();
  const { runId } = await call('/dags/d/runs', 'POST');
  await until(async () => (await call(`/runs/${runId}`)).state !== 'running');
  expect(succeeded(await call(`/runs/${runId}`)).tasks['gold.one'].rows).toBe(1);
});
