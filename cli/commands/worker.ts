import { DEFAULT_TASK_QUEUE } from '../../schemas/temporal.js';
import { readSettings } from '../../worker/settings.js';
import { dagFolder, serve, type ServeFlags } from '../serve.js';
import { tell } from '../service-news.js';
import { reachTemporal } from '../temporal.js';
import { interruption } from '../watch.js';

export function worker(given: string, flags: ServeFlags & { queue?: string }): Promise<void> {
  const settings = readSettings();
  const taskQueue = flags.queue || process.env.CUPEL_TASK_QUEUE || DEFAULT_TASK_QUEUE;
  const reach = (): ReturnType<typeof reachTemporal> => reachTemporal(settings.home);
  return serve(
    { folder: dagFolder(given), taskQueue, settings, interrupted: interruption(), reach, flags },
    (_service, { cluster }) => tell(`Serving the queue ${taskQueue} at ${cluster.connectionOptions.address}`),
  );
}
