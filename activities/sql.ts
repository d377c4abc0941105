import { bracket } from '../lake/sql-text.js';
import type { Operator } from './operator.js';
import { writeRows } from './output/write-rows.js';

export const sql: Operator<string> = {
  work: (task) => writeRows(task, task.spec),
  empty: (task) => writeRows(task, `select * from ${bracket(task.spec)} limit 0`),
};
