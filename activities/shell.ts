import { AttemptError, NO_TABLES, type Operator } from './operator.js';
import { startProgram } from './program.js';

export const shell: Operator<string> = {
  async work(task) {
    const { succeeded, account } = await startProgram(task, task.spec, [], { shell: true }).ended;
    if (!succeeded) throw new AttemptError(`The command ${account}`);
    return NO_TABLES;
  },
};
