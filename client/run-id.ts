import { randomBytes } from 'node:crypto';
import { InvalidCallError } from './errors.js';

/** Such as `sales-20240229-031500-9f3c1a`: readable, and in order of time. */
export function newRunId(dag: string): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${dag}-${time}-${randomBytes(3).toString('hex')}`;
}

/** A DAG's name goes into run ids and into queries of the run list. */
export function checkDagName(dag: string): void {
  if (typeof dag !== 'string' || !/^[A-Za-z][\w-]{0,99}$/.test(dag))
    throw new InvalidCallError('dag', `${JSON.stringify(dag)} cannot be a DAG's name.`);
}
