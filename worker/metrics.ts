// What a worker counts for Prometheus. Labels hold names from DAG files, and never anything of one run.
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { RunState } from '../schemas/run.js';
import type { StepRequest } from '../schemas/step.js';
import type { Catalog } from './catalog.js';
import { type Executor, WAITING_FOR_MEMORY } from './executor.js';

export interface Metrics {
  registry: Registry;
  /** The one given, with its steps counted. */
  executor: Executor;
  countRun: (dag: string, state: RunState, seconds: number) => void;
}

interface Naming {
  name: string;
  help: string;
  labelNames: string[];
  registers: Registry[];
}

const SECONDS = [0.1, 0.5, 2, 10, 60, 300, 1800, 7200, 43_200];
/** Generated DAGs can name tasks without end. Any beyond this many share one label. */
const MOST_TASKS = 1000;

export function createMetrics(
  executor: Executor,
  catalog: Pick<Catalog, 'entries'>,
  memoryBudget: number,
): Metrics {
  const registry = new Registry();
  const named = (name: string, help: string, ...labelNames: string[]): Naming => ({
    name: `cupel_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const runs = new Counter(named('runs_total', 'Runs that ended on this worker.', 'dag', 'state'));
  const runSeconds = new Histogram({
    ...named('run_seconds', 'How long runs took.', 'dag'),
    buckets: SECONDS,
  });
  const steps = new Counter(named('steps_total', 'Steps that ended.', 'dag', 'task', 'state'));
  const stepSeconds = new Histogram({
    ...named('step_seconds', 'How long steps took, waits for memory aside.', 'dag', 'task'),
    buckets: SECONDS,
  });
  const rows = new Gauge(
    named('task_rows', "Rows in a task's table when it last ended here.", 'dag', 'task'),
  );
  const open = new Gauge(named('steps_open', 'Steps in hand, with those that wait for memory.'));
  const waiting = new Gauge(named('steps_waiting', 'Steps that wait for memory.'));
  const waited = new Counter(named('memory_wait_seconds_total', 'Time that steps spent waiting for memory.'));
  new Gauge(named('memory_budget_bytes', 'CUPEL_MEMORY.')).set(memoryBudget);
  new Gauge({
    ...named('step_memory_bytes', 'Memory held by the step processes and all that they started.'),
    collect() {
      this.set(executor.memory());
    },
  });
  new Gauge({
    ...named('dag_broken', "1 while a DAG's file does not compile.", 'dag'),
    collect() {
      this.reset();
      for (const { dag, error } of catalog.entries()) this.set({ dag }, Number(error !== undefined));
    },
  });
  collectDefaultMetrics({ register: registry });

  const known = new Set<string>();
  function labelsOf({ run: { dag }, task: { id } }: StepRequest): { dag: string; task: string } {
    if (known.size < MOST_TASKS) known.add(`${dag}.${id}`);
    return { dag, task: known.has(`${dag}.${id}`) ? id : 'other' };
  }

  const metered: Executor = {
    ...executor,
    async perform(request, watcher) {
      let since = performance.now();
      let waits = false;
      function setWaiting(now: boolean): void {
        if (now === waits) return;
        if (waits) waited.inc((performance.now() - since) / 1000);
        waiting.inc(now ? 1 : -1);
        [waits, since] = [now, performance.now()];
      }

      open.inc();
      const reply = await executor.perform(request, {
        ...watcher,
        onProgress(progress) {
          setWaiting(progress?.stage === WAITING_FOR_MEMORY);
          watcher.onProgress(progress);
        },
      });
      setWaiting(false);
      open.dec();

      const labels = labelsOf(request);
      // Describing a task's columns is not the task's own ending.
      const outcome = request.step.kind === 'describe' ? undefined : reply.outcome;
      steps.inc({ ...labels, state: reply.failure?.kind ?? outcome?.state ?? 'partial' });
      stepSeconds.observe(labels, (performance.now() - since) / 1000);
      if (typeof outcome?.rows === 'number') rows.set(labels, outcome.rows);
      return reply;
    },
  };

  return {
    registry,
    executor: metered,
    countRun(dag, state, seconds) {
      runs.inc({ dag, state });
      runSeconds.observe({ dag }, seconds);
    },
  };
}
