import type { Operator } from './operator.js';
import { writeRows } from './output/write-rows.js';

export const sql: Operator<string> = {
  work: (task) => writeRows(task, task.spec),
  outline: (task) => writeRows(task, task.spec),
};
