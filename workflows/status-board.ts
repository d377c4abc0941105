import * as temporal from '@temporalio/workflow';
import type { Plan } from '../schemas/plan.js';
import type { TaskStatus } from '../schemas/run.js';
import { detailsOf } from './details.js';
import type { Host } from './host.js';

/**
 * Keeps the tasks' statuses in the memo and the web UI. Each change of the memo makes the server index the run again,
 * so all that happens before the workflow next waits is posted together. Its end does not wait, and must call `post`.
 */
export function statusBoard(plan: Plan): { report: Host['report']; post: () => void } {
  const statuses: Record<string, TaskStatus> = {};
  const news = new Map<string, TaskStatus>();

  function post(): void {
    if (news.size === 0) return;
    temporal.upsertMemo(Object.fromEntries(news));
    temporal.setCurrentDetails(detailsOf(plan, Object.assign(statuses, Object.fromEntries(news))));
    news.clear();
  }

  void temporal.CancellationScope.nonCancellable(async () => {
    for (;;) {
      await temporal.condition(() => news.size > 0);
      post();
    }
  });
  return { report: (id, status) => void news.set(id, status), post };
}
