import type { PlanTask } from '../schemas/plan.js';

/** Shorter values are switches such as `1` or `on`; hiding them would garble every message. */
const MIN_SECRET_LENGTH = 4;

/** Hides the values of the environment variables that a task names, in the forms in which programs echo them. */
export function redactorFor(task: PlanTask, env: NodeJS.ProcessEnv = process.env): (text: string) => string {
  const values = task.uses.flatMap((variable) =>
    variable.startsWith('env.') ? (env[variable.slice(4)] ?? []) : [],
  );
  const forms = values
    .flatMap((value) => [
      value,
      // Output is logged line by line.
      ...value.split(/\r?\n/).map((line) => line.trim()),
      encodeURIComponent(value),
      encodeURI(value),
      JSON.stringify(value).slice(1, -1),
      Buffer.from(value).toString('base64').replace(/=+$/, ''),
    ])
    .filter((form) => form.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length);
  return (text) => forms.reduce((clean, form) => clean.replaceAll(form, '***'), text);
}
