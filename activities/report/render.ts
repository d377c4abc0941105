import type { ReportSpec } from '../../schemas/operators/report.js';
import { holds } from '../engine/conditions.js';
import type { Task } from '../operator.js';
import { aboutRun } from './about-run.js';
import { escapeMarkdown, kindOf, renderBlock } from './blocks.js';
import { type Html, markup, remark } from './html.js';
import { page } from './page.js';

export async function renderReport(task: Task<ReportSpec>, dag: string): Promise<string> {
  const { spec, overview, runTime } = task;
  const escaped = task.specWith(escapeMarkdown).show;
  const body: Html[] = [];
  for (const [index, block] of spec.show.entries()) {
    task.progress({ done: index, total: spec.show.length, unit: 'blocks' });
    try {
      if (block.if !== undefined && !(await holds(task, String(block.if)))) continue;
      body.push(
        ...(await renderBlock(task, block.text === undefined ? block : { text: escaped[index]?.text })),
      );
    } catch (error) {
      const name = `${kindOf(block)}${block.title ? ` "${block.title}"` : ''}`;
      if (error instanceof Error) error.message = `In block ${index + 1}, ${name}: ${error.message}`;
      throw error;
    }
  }

  const header = [
    markup`${overview?.description && markup`<p>${overview.description}</p>`}`,
    markup`<small>Made by Cupel from the run ${overview?.runId} of ${runTime.slice(0, 16).replace('T', ' ')} UTC</small>`,
    ...(overview?.notices ?? []).map(remark),
  ];
  return page(spec.title ?? dag, header, [...body, ...(overview ? aboutRun(overview, task.folder) : [])]);
}
