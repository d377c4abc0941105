import { Client, Connection } from '@temporalio/client';
import { connect } from '#dist/client/index.js';
import { startCluster } from '../cluster/support.js';
import { killAll, treeOf } from '../support/processes.js';
import { project, until } from '../support/project.js';
import { service } from '../support/up.js';

/**
 * Runs a DAG on three workers, each with a folder and a home of its own. The first that is seen in the middle of a
 * step, having finished another, gets kill -9. What each did is taken from Temporal's history.
 */
export async function runOnThreeWorkers(
  files: Record<string, string>,
  env: object,
  dag: string,
  params: object,
) {
  const { address } = await startCluster();
  const workers = [0, 1, 2].map(() =>
    service(
      project(files, { ...env, TEMPORAL_ADDRESS: address, CUPEL_THREADS: '1', CUPEL_MEMORY: '2GB' }),
      'worker',
    ),
  );
  await Promise.all(workers.map((worker) => worker.says('Serving')));
  const pids = workers.map(({ child }) => child.pid!);
  const [cupel, connection] = await Promise.all([connect({ address }), Connection.connect({ address })]);
  const { runId } = await cupel.trigger(dag, { params });
  const handle = new Client({ connection }).workflow.getHandle(runId);
  const isBy = (pid: number, identity?: string | null) => identity?.startsWith(`${pid}@`);

  async function tally() {
    const events = (await handle.fetchHistory()).events!;
    const done = events.flatMap(({ activityTaskCompletedEventAttributes: step }) => step?.identity ?? []);
    // The first activity only compiles.
    return {
      stepsDone: pids.map((pid) => done.slice(1).filter((identity) => isBy(pid, identity)).length),
      stepsLost: events.filter((event) => event.activityTaskTimedOutEventAttributes).length,
    };
  }
  async function isInStep(pid: number) {
    const { pendingActivities } = (await handle.describe()).raw;
    return pendingActivities!.some(({ lastWorkerIdentity }) => isBy(pid, lastWorkerIdentity));
  }

  await until(async () => {
    const { stepsDone } = await tally();
    for (const pid of pids.filter((_, index) => stepsDone[index] > 0)) {
      if (!(await isInStep(pid))) continue;
      // Frozen for a second look, so that its step cannot end between the look and the kill.
      process.kill(pid, 'SIGSTOP');
      if (await isInStep(pid)) return (killAll(treeOf(pid)), true);
      process.kill(pid, 'SIGCONT');
    }
    return false;
  }, 600);

  const story = { run: await cupel.wait(runId), ...(await tally()) };
  await Promise.all([cupel.close(), connection.close(), ...workers.map((worker) => worker.stop())]);
  return story;
}
