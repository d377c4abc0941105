// Whether anybody is there to do a run's work.
import os from 'node:os';
import type { Client, WorkflowExecutionDescription } from '@temporalio/client';

/** A worker renews its poll every minute, but the server lists it for five. */
const POLL_MS = 75_000;

/** Every worker polls for workflow tasks, even while it has no room for another activity. */
const WORKFLOW_TASKS = 1;

export async function unservedQueues(
  client: Client,
  { taskQueue, raw }: WorkflowExecutionDescription,
): Promise<string[]> {
  const ofTasks = (raw.pendingActivities ?? []).map(
    ({ activityOptions }) => activityOptions?.taskQueue?.name || taskQueue,
  );
  const queues = [...new Set([taskQueue, ...ofTasks])];
  const served = await Promise.all(queues.map((queue) => isServed(client, queue)));
  return queues.filter((_, index) => !served[index]);
}

export async function isServed(client: Client, name: string): Promise<boolean> {
  return (await countWorkers(client, name)) > 0;
}

export async function countWorkers(client: Client, name: string): Promise<number> {
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace: client.options.namespace,
    taskQueue: { name },
    taskQueueType: WORKFLOW_TASKS,
  });
  return pollers.filter(({ identity, lastAccessTime }) => {
    const [, pid, host] = /^(\d+)@(.*)$/.exec(identity ?? '') ?? [];
    if (host === os.hostname() && !isAlive(Number(pid))) return false;
    return Date.now() - Number(lastAccessTime?.seconds) * 1000 < POLL_MS;
  }).length;
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
