import fs from 'node:fs';
import path from 'node:path';
import { timeTrigger, withServer, withUp } from '../cupel.js';
import { duration, table } from '../markdown.js';
import { airflowChain } from '../peers/airflow/chain.js';
import { withBareChain } from '../peers/temporal/chain.js';
import { installPeer } from '../python.js';
import { atMost, bestOf, faster, type Race, runOnce, scaled, type Timed } from '../race.js';

export const chain: Race<string | undefined> = {
  title: 'Chain',
  input: 'none',
  method: `
40 shell tasks \`true\` in a row, with the server and its workers already up. Each time runs from the client's trigger until that
client knows of the run's end. Cupel runs through \`cupel up\`. The floor is a bare Temporal workflow of 40 empty activities, with
a worker process of its own on the same server. Airflow is \`airflow standalone\` with its defaults, SQLite and the local executor.
It runs once, after a DAG of one task has warmed it, and its REST API is asked four times a second.`,
  targets: {
    airflow: faster(30, '30× as fast as Airflow 3'),
    temporal: atMost(1.5, 'Within 1.5× of bare Temporal'),
  },

  prepare: async ({ without }) => (without.includes('airflow') ? undefined : installPeer('airflow')),

  async run({ scratch, threads, repeats, scale }, python) {
    const length = scaled(40, scale, 2);
    const folder = path.join(scratch, 'cupel');
    fs.mkdirSync(folder);
    fs.writeFileSync(path.join(folder, 'chain.yaml'), chainOf(length));
    const site = { home: path.join(folder, '.cupel'), threads };

    const [cupel, bare] = (await withServer(site, async (client, address) => {
      const own = async (): Promise<Timed> => ({ runner: 'Cupel', ...(await timeTrigger(client, 'chain')) });
      return [
        ...(await withUp(site, folder, () => bestOf(repeats, [own]))),
        ...(await withBareChain(address, length, (runner) => bestOf(repeats, [runner]))),
      ];
    })) as [Timed, Timed];
    const airflow = await runOnce(
      'Airflow',
      python ? () => airflowChain(python, path.join(scratch, 'airflow'), length) : undefined,
    );

    const results = [cupel, bare, ...(airflow ? [airflow] : [])];
    return {
      figures: [
        table(
          ['Runner', 'Time'],
          results.map(({ runner, seconds }) => [runner, duration(seconds)]),
        ),
      ],
      ratios: { airflow: airflow && airflow.seconds / cupel.seconds, temporal: cupel.seconds / bare.seconds },
    };
  },
};

function chainOf(length: number): string {
  const tasks = Array.from(
    { length },
    (_, index) =>
      `  step_${index}: { shell: 'true'${index > 0 ? `, needs: [tasks.step_${index - 1}]` : ''} }\n`,
  );
  return `dag: chain\ntasks:\n${tasks.join('')}`;
}
