import { mapTexts } from '../../compiler/templates.js';
import type { ReportBlock, ReportSpec } from '../../schemas/operators/report.js';
import { suggest } from '../../schemas/suggest.js';
import { bindCondition } from '../engine/conditions.js';
import { type Task, TaskError } from '../operator.js';
import { chartFields, fieldsOf } from './fields.js';

/** Binds every query of a report, and checks that it has the columns that its block needs. */
export async function checkBlocks(task: Task<ReportSpec>): Promise<void> {
  const session = await task.session();
  for (const block of task.spec.show) {
    if (typeof block.if === 'string') await bindCondition(task, block.if);
    const frame = block.title ?? block.caption;
    if (frame !== undefined && (block.heading ?? block.text ?? block.note) !== undefined)
      throw new TaskError('A heading, a text or a note takes no title or caption.', { about: frame });
    const [plain, series] = [
      block.note ?? block.figures ?? block.table,
      block.line ?? block.bar ?? block.scatter,
    ];
    if (plain) await fieldsOf(session, plain);
    if (series) await chartFields.series(session, series);
    if (block.histogram) await chartFields.histogram(session, block.histogram);
    if (block.heatmap) await chartFields.heatmap(session, block.heatmap);
    if (block.chart)
      checkSpec(
        block,
        (await fieldsOf(session, block.chart)).map(({ name }) => name),
      );
    if (block.model && !task.inputs.some(({ table }) => table.endsWith(`.${block.model}_trials`))) {
      throw new TaskError(`${block.model} is not a train task.`, { about: block.model });
    }
  }
}

/** Vega draws an empty chart for a field that is not there. */
function checkSpec({ spec, chart }: ReportBlock, columns: string[]): void {
  if (spec && 'data' in spec)
    throw new TaskError("The chart's query gives the spec its data. Remove data.", { about: chart });
  // These make fields of their own.
  if (/"(transform|data|repeat)":/.test(JSON.stringify(spec))) return;
  mapTexts(spec, (field, path) => {
    if (path.at(-1) !== 'field' || /[.[\\*]/.test(field) || columns.includes(field)) return;
    throw new TaskError(`The chart's query has no column ${field}.${suggest(field, columns)}`, {
      about: field,
    });
  });
}
