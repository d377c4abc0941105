import { compile } from '../../compiler/compile.js';
import { InvalidDag } from '../../compiler/diagnostics.js';
import { EXIT, type ExitCode, reportError } from '../exit.js';
import { print, printDiagnostics } from '../terminal.js';

export async function check(files: string[]): Promise<ExitCode> {
  let code: ExitCode = EXIT.success;
  for (const file of files) {
    try {
      const { plan, warnings } = await compile(file);
      printDiagnostics(warnings);
      print(`${file}: ok (${plan.dag}, ${plan.tasks.length} ${plan.tasks.length === 1 ? 'task' : 'tasks'})`);
    } catch (error) {
      if (!(error instanceof InvalidDag)) throw error;
      code = reportError(error);
    }
  }
  return code;
}
