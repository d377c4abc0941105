import { type Static, type TSchema, Type } from '#typebox';
import type { Client } from '@temporalio/client';
import type { FastifyInstance } from 'fastify';
import { cupelOn } from '../client/cupel.js';
import { inputOfRetry } from '../client/start.js';
import { describeRun, runStateOf } from '../client/status.js';
import { Keys } from '../schemas/building-blocks.js';
import { type Catalog, DagSummary } from '../schemas/catalog.js';
import { RunInput } from '../schemas/run-input.js';
import { RunStatus } from '../schemas/run-status.js';
import { type Decision, DECISIONS } from '../schemas/run.js';
import { isPrivate } from '../schemas/temporal.js';
import { Problem, refusal } from './problems.js';

export interface Served {
  client: Client;
  taskQueue: string;
  catalog: Catalog;
}

const OfDag = Type.Object({ dag: Type.String() });
const OfRun = Type.Object({ runId: Type.String({ minLength: 1 }) });
const Trigger = Type.Omit(RunInput, ['continues', 'paramsFrom']);
const Keyed = Type.Object({
  'idempotency-key': Type.Optional(
    Type.String({ minLength: 1, description: 'Triggers of one DAG with one key make one run.' }),
  ),
});
const OfTask = Keys({
  task: Type.Optional(
    Type.String({ description: "A task's id. Without one, all that wait for this decision." }),
  ),
});

const DECISION_SUMMARIES: Record<Decision, string> = {
  retry: 'Retry the held tasks of an open run, or the rest of an ended one as a new run',
  skip: 'Skip a task that is held or awaits approval',
  approve: 'Let a task that awaits approval go on',
};

function operation(operationId: string, summary: string, answer: TSchema, request = {}): { schema: object } {
  return {
    schema: {
      operationId,
      summary,
      ...request,
      response: { 200: { description: 'Done.', ...answer }, '4xx': Problem },
    },
  };
}

export function addRoutes(app: FastifyInstance, { client, taskQueue, catalog }: Served): void {
  const cupel = cupelOn(client, taskQueue);
  /** A worker would find the same faults, but only by failing a run. */
  const check = (dag: string, input: RunInput): Promise<unknown> =>
    catalog.planFor(dag, { input, time: input.continues?.time ?? new Date().toISOString() });

  app.get('/dags', operation('listDags', 'List the DAGs', Type.Array(DagSummary)), () => catalog.list());

  app.post<{ Params: Static<typeof OfDag>; Body: Static<typeof Trigger>; Headers: Static<typeof Keyed> }>(
    '/dags/:dag/runs',
    operation('trigger', 'Start a run', OfRun, { params: OfDag, headers: Keyed, body: Trigger }),
    async ({ params: { dag }, body, headers }) => {
      await check(dag, body);
      return cupel.trigger(dag, { ...body, idempotencyKey: headers['idempotency-key'] });
    },
  );

  app.get<{ Params: Static<typeof OfRun> }>(
    '/runs/:runId',
    operation('status', "Read a run's status", RunStatus, { params: OfRun }),
    ({ params }) => cupel.status(params.runId),
  );

  app.post<{ Params: Static<typeof OfRun> }>(
    '/runs/:runId/cancel',
    operation('cancel', 'Cancel a run, and wait for it to end', RunStatus, { params: OfRun }),
    ({ params }) => cupel.cancel(params.runId),
  );

  /** The retry of an ended run starts another, which is checked like any other if it is this catalog's to run. */
  async function checkRetry(runId: string): Promise<void> {
    const run = await describeRun(client, runId);
    if (runStateOf(run) !== 'running' && (run.taskQueue === taskQueue || isPrivate(run.taskQueue, runId)))
      await check(run.type, await inputOfRetry(client, run));
  }

  for (const decision of DECISIONS) {
    app.post<{ Params: Static<typeof OfRun>; Body: Static<typeof OfTask> }>(
      `/runs/:runId/${decision}`,
      operation(decision, DECISION_SUMMARIES[decision], OfRun, { params: OfRun, body: OfTask }),
      async ({ params: { runId }, body }) => {
        if (decision === 'retry') await checkRetry(runId);
        return cupel[decision](runId, body.task);
      },
    );
  }

  app.get(
    '/healthz',
    operation('health', 'Tell whether Temporal answers', Type.Object({ ok: Type.Boolean() }), {
      security: [],
    }),
    async () => {
      await client
        .withDeadline(Date.now() + 5000, () => client.workflowService.getSystemInfo({}))
        .catch(() => Promise.reject(refusal(503, "Temporal's server does not answer.")));
      return { ok: true };
    },
  );
}
