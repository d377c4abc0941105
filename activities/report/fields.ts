// The columns that each short form of a chart takes.
import type { Session } from '../../lake/session.js';
import { TaskError } from '../operator.js';
import { fetchRows, type Field, isNumber } from './results.js';

export async function fieldsOf(session: Session, query: string): Promise<Field[]> {
  return (await fetchRows(session, query, 0)).fields;
}

function needNumbers(fields: Field[], about: string): void {
  const wrong = fields.find((field) => !isNumber(field));
  if (wrong) throw new TaskError(`${wrong.name} must be a number to be drawn there.`, { about });
}

export const chartFields = {
  async series(session: Session, about: string): Promise<[Field, Field, ...Field[]]> {
    const [x, y, ...more] = await fieldsOf(session, about);
    if (!x || !y) throw new TaskError('The query needs two columns or more: x, then y.', { about });
    needNumbers(more.length > 1 ? [y, ...more] : [y], about);
    return [x, y, ...more];
  },

  async histogram(session: Session, about: string): Promise<[Field]> {
    const [field, extra] = await fieldsOf(session, about);
    if (!field || extra) throw new TaskError('A histogram takes one column.', { about });
    needNumbers([field], about);
    return [field];
  },

  async heatmap(session: Session, about: string): Promise<[Field, Field, Field]> {
    const [x, y, z, extra] = await fieldsOf(session, about);
    if (!x || !y || !z || extra)
      throw new TaskError('A heat map takes three columns: x, y and a value.', { about });
    needNumbers([z], about);
    return [x, y, z];
  },
};
