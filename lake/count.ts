import type { Session } from './session.js';
import { bracket } from './sql-text.js';

export async function countOf(session: Session, query: string): Promise<number> {
  const [row] = await session.rows<{ n: number }>(`select count(*) as n from ${bracket(query)}`);
  return row?.n ?? 0;
}
