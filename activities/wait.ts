import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isObjectUrl } from '../lake/s3/address.js';
import { millisecondsOf } from '../schemas/duration.js';
import { DEFAULT_EVERY, type WaitSpec } from '../schemas/operators/wait.js';
import { bindCondition, holds } from './engine/conditions.js';
import { filesAt } from './ingest/sources/local.js';
import { objectsAt } from './ingest/sources/objects.js';
import { AttemptError, NO_TABLES, type Operator, type Task } from './operator.js';
import { exchange } from './request.js';
import { escapeInUrl, webUrl } from './url.js';

const URL_TIMEOUT_MS = 30_000;
const TIMER_TICK_MS = 1000;

export const wait: Operator<WaitSpec> = {
  sensor: { everyMs, isReady },
  errand({ spec, redact }) {
    if (spec.for !== undefined) return { kind: 'sleep', milliseconds: millisecondsOf(spec.for) };
    if (spec.approval === undefined) return undefined;
    return {
      kind: 'approval',
      question: typeof spec.approval === 'string' ? redact(spec.approval) : undefined,
    };
  },
  async outline(task) {
    if (task.spec.sql !== undefined) await bindCondition(task, task.spec.sql);
    return NO_TABLES;
  },
  work: () => Promise.resolve(NO_TABLES),
};

function everyMs({ spec }: Task<WaitSpec>): number {
  return Math.max(1, millisecondsOf(spec.every ?? DEFAULT_EVERY));
}

/** Temporal's timers tick about once a second, so a faster pace is kept by looking several times in one step. */
async function isReady(task: Task<WaitSpec>): Promise<boolean> {
  const until = Date.now() + TIMER_TICK_MS;
  while (!(await isThere(task))) {
    if (Date.now() + everyMs(task) >= until) return false;
    await setTimeout(everyMs(task));
  }
  return true;
}

async function isThere(task: Task<WaitSpec>): Promise<boolean> {
  const { file, url, sql } = task.spec;
  if (sql !== undefined) return holds(task, sql);
  if (url !== undefined) return answers(webUrl(task.specWith(escapeInUrl).url!, 'url'));
  if (file !== undefined && isObjectUrl(file)) return (await objectsAt(file)).length > 0;
  if (file === undefined) return true;
  const target = path.resolve(task.folder, file);
  return fs.existsSync(target) || (await filesAt(target)).length > 0;
}

async function answers(url: URL): Promise<boolean> {
  try {
    const { response } = await exchange({ method: 'GET', url, headers: {}, patienceMs: URL_TIMEOUT_MS });
    response.destroy();
    return response.statusCode! < 300;
  } catch (error) {
    // A service that is not up yet is just what one waits for.
    if (error instanceof AttemptError) return false;
    throw error;
  }
}
