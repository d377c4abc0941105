import { randomBytes } from 'node:crypto';

/** Such as `sales-20240229-031500-9f3c1a`: readable, and in order of time. */
export function newRunId(dag: string): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${dag}-${time}-${randomBytes(3).toString('hex')}`;
}
