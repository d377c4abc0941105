import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import getPort from 'get-port';
import { serving } from '../../processes.js';
import { peerFile } from '../../python.js';
import { tell, type Timed, timed } from '../../race.js';

const HOST = '127.0.0.1';
const POLL_MS = 250;
const PATIENCE_MS = 600_000;

export async function airflowChain(python: string, home: string, length: number): Promise<Timed> {
  const port = await getPort({ host: HOST });
  const url = `http://${HOST}:${port}`;
  fs.cpSync(peerFile('airflow', 'dags'), path.join(home, 'dags'), { recursive: true });
  const env = {
    // `standalone` starts its parts by name.
    PATH: `${path.dirname(python)}${path.delimiter}${process.env.PATH}`,
    PYTHONUNBUFFERED: '1',
    CHAIN_LENGTH: String(length),
    AIRFLOW_HOME: home,
    AIRFLOW__API__HOST: HOST,
    AIRFLOW__API__PORT: String(port),
    AIRFLOW__API__BASE_URL: url,
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: `${url}/execution/`,
    AIRFLOW__CORE__LOAD_EXAMPLES: 'False',
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS: 'True',
    // With no config file, each of its processes would make up a secret of its own.
    AIRFLOW__API_AUTH__JWT_SECRET: randomBytes(64).toString('hex'),
    // The default of 5 s is too little for the first calls to its API on a slow machine.
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: '60',
    SCARF_ANALYTICS: 'false',
    DO_NOT_TRACK: '1',
    NO_PROXY: HOST,
    no_proxy: HOST,
  };

  return serving(
    { argv: [python, peerFile('airflow', 'standalone.py')], env },
    'Airflow is ready',
    async () => {
      tell('Airflow is up');
      const { access_token: token } = await until(() =>
        call<{ access_token: string }>(`${url}/auth/token`).catch(() => undefined),
      );
      const api = <Answer>(route: string, body?: object): Promise<Answer> =>
        call(`${url}/api/v2/${route}`, token, body);

      async function run(dag: string): Promise<void> {
        const { dag_run_id: id } = await api<{ dag_run_id: string }>(`dags/${dag}/dagRuns`, {
          logical_date: null,
        });
        await until(async () => {
          const { state } = await api<{ state: string }>(`dags/${dag}/dagRuns/${encodeURIComponent(id)}`);
          if (state === 'failed') throw new Error(`Airflow's run of ${dag} failed.`);
          return state === 'success' || undefined;
        });
      }

      await until(
        async () => (await api<{ total_entries: number }>('dags')).total_entries === 2 || undefined,
      );
      await run('warm_up');
      const { version } = await api<{ version: string }>('version');
      return { runner: `Airflow ${version}`, ...(await timed(() => run('chain'))) };
    },
  );
}

async function call<Answer>(url: string, token?: string, body?: object): Promise<Answer> {
  const response = await fetch(url, {
    method: body ? 'POST' : 'GET',
    headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
  return (await response.json()) as Answer;
}

async function until<Value>(ask: () => Promise<Value | undefined>): Promise<Value> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await setTimeout(POLL_MS)) {
    const value = await ask();
    if (value !== undefined) return value;
  }
  throw new Error(`Airflow got no further in ${PATIENCE_MS / 60_000} minutes.`);
}
