import { preview } from '../../worker/schedules/record.js';
import { withSchedule } from '../schedule-of.js';
import { print } from '../terminal.js';

export const pause = (dag: string, flags: { json?: boolean }): Promise<void> => setPaused(dag, true, flags);

export const resume = (dag: string, flags: { json?: boolean }): Promise<void> => setPaused(dag, false, flags);

function setPaused(nameOrFile: string, paused: boolean, { json }: { json?: boolean }): Promise<void> {
  return withSchedule(nameOrFile, async ({ client, dag, record }) => {
    const schedule = client.schedule.getHandle(dag);
    await (paused ? schedule.pause('By cupel pause') : schedule.unpause('By cupel resume'));
    print(json ? JSON.stringify({ dag, paused }) : `${dag} ${preview(record.definition, paused)}.`);
  });
}
