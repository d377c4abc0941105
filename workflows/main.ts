import { workflowInfo } from '@temporalio/workflow';
import type { RunInput } from '../schemas/run-input.js';
import { POLL_WORKFLOW } from '../schemas/temporal.js';
import type { Polling } from './host.js';
import { runWorkflow } from './run-workflow.js';
import { pollWorkflow } from './temporal-host.js';

/** As the default export this serves every workflow type, so the type can be a DAG's name. */
export default function main(input: unknown): Promise<unknown> {
  return workflowInfo().workflowType === POLL_WORKFLOW
    ? pollWorkflow(input as Polling)
    : runWorkflow(input as RunInput);
}
