import type { RunStatus } from '../../schemas/run.js';
import { cupelCommand, measureRun, SHIPPED, shippedDag, withServer, withUp } from '../cupel.js';
import { duration, table } from '../markdown.js';
import { time } from '../processes.js';
import { bestOf, limit, type Race, type Timed } from '../race.js';

const DAG = shippedDag('isd_temperature');

export const startUp: Race = {
  title: 'Start-up',
  input: 'generated',
  method: `
Commands with next to nothing to do, each as a whole process. The run is \`cupel run dags/isd_temperature.yaml\` on its sample, with
every task cached: first with no server running, then beside \`cupel up\`. Node with an empty program is the floor.`,
  targets: {
    cold: limit('A cached run from nothing: under 3 s'),
    warm: limit('A cached run with `up` running: under 1 s'),
    help: limit('`--help`: under 0.2 s'),
  },

  async run({ scratch, threads, repeats }) {
    const site = { home: scratch, threads };
    const cachedRun = (runner: string) => async (): Promise<Timed> => {
      const { seconds, stdout } = await time(cupelCommand(site, 'run', DAG, '--json'));
      const { tasks } = JSON.parse(stdout) as RunStatus;
      const ran = Object.keys(tasks).filter((id) => tasks[id]?.state === 'success');
      if (ran.length > 0) throw new Error(`${ran.join(', ')} ran, and should have been cached.`);
      return { runner, seconds };
    };

    await measureRun(site, DAG);
    const [node, help, cold] = (await bestOf<Timed>(repeats, [
      async () => ({ runner: 'Node alone', ...(await time({ argv: [process.execPath, '--eval', '0'] })) }),
      async () => ({ runner: '`cupel --help`', ...(await time(cupelCommand(site, '--help'))) }),
      cachedRun('A cached run, from nothing'),
    ])) as [Timed, Timed, Timed];
    const [warm] = (await withServer(site, () =>
      withUp(site, SHIPPED, () => bestOf(repeats, [cachedRun('A cached run, with `up` running')])),
    )) as [Timed];

    const rows = [node, help, cold, warm].map(({ runner, seconds }) => [runner, duration(seconds)]);
    return {
      figures: [table(['Command', 'Time'], rows)],
      ratios: { cold: cold.seconds / 3, warm: warm.seconds / 1, help: help.seconds / 0.2 },
    };
  },
};
