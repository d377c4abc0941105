import { inspect } from '../../activities/check/index.js';
import { compile } from '../../compiler/compile.js';
import { describeDiagnostic, type Diagnostic, InvalidDag } from '../../compiler/diagnostics.js';
import { plural } from '../../activities/wording.js';
import { EXIT, type ExitCode } from '../exit.js';
import { print, printable, printDiagnostics, say, style } from '../terminal.js';

export async function check(files: string[], { json }: { json?: boolean }): Promise<ExitCode> {
  const all: Diagnostic[] = [];
  for (const file of files) {
    const { plan, warnings: findings } = await compile(file, { inspect }).catch((error: unknown) => {
      if (!(error instanceof InvalidDag)) throw error;
      return { plan: undefined, warnings: error.diagnostics };
    });
    all.push(...findings);
    if (json) continue;
    printDiagnostics(findings);
    for (const note of findings.filter(({ severity }) => severity === 'note'))
      say(style.dim(printable(describeDiagnostic(note))));
    if (plan) print(`${file}: ok (${plan.dag}, ${plural(plan.tasks.length, 'task')})`);
  }

  const ok = all.every(({ severity }) => severity !== 'error');
  const findings = all.map(({ file, line, column, severity, message }) => ({
    file,
    line,
    column,
    severity,
    message,
  }));
  if (json) print(JSON.stringify({ ok, findings }, null, 2));
  return ok ? EXIT.success : EXIT.invalid;
}
