import path from 'node:path';
import { digest } from '../../lake/digest.js';
import { localStore } from '../../lake/local-store.js';
import { isObjectUrl } from '../../lake/s3/address.js';
import { contentDigest } from '../../lake/table.js';
import type { ReportSpec } from '../../schemas/operators/report.js';
import { outputsAt } from '../made-files.js';
import { NO_TABLES, type Operator } from '../operator.js';

export const report: Operator<ReportSpec> = {
  split({ id, inputs, overview }) {
    // Whether a task was cached, and how long it took, are no reason to draw the same charts again.
    const tasks = overview?.tasks.map(({ id, state, rows }) => [
      id,
      state === 'cached' ? 'success' : state,
      rows,
    ]);
    const key = digest(inputs.map(contentDigest), { ...overview, runId: undefined, tasks });
    return Promise.resolve([{ name: id, key, input: null }]);
  },

  async outline(task) {
    await (await import('./outline.js')).checkBlocks(task);
    return NO_TABLES;
  },

  async work(task) {
    // Vega is slow to load, and a cached report does not need it.
    const { renderReport } = await import('./render.js');
    const [dag = '', , name] = task.table.split('.');
    const reports = localStore(path.join(task.home, 'reports', dag));
    const page = await renderReport(task, dag);
    await reports.write(`${name}.html`, page);
    const places = [reports.locate(`${name}.html`)];
    // This worker's disk may be out of the reader's reach.
    const shared = `${dag}/_reports/${name}.html`;
    if (isObjectUrl(task.store.locate(shared))) {
      await task.store.write(shared, page);
      places.push(task.store.locate(shared));
    }
    return { tables: [], outputs: await outputsAt(task, places), notes: places };
  },
};
