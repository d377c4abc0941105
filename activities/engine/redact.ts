import { unescape } from 'node:querystring';
import type { PlanTask } from '../../schemas/plan.js';

/** Shorter values are switches such as `1` or `on`; hiding them would garble every message. */
const MIN_SECRET_LENGTH = 4;
/** A part of a value is hidden only if it is too long to be an ordinary word. */
const MIN_TOKEN_LENGTH = 12;

/** Commands and scripts inherit these without naming them. */
const STORAGE_KEYS = [
  'AWS_ACCESS_KEY_ID',
  'AWS_SECRET_ACCESS_KEY',
  'AWS_SESSION_TOKEN',
  'CUPEL_GCS_ACCESS_KEY_ID',
  'CUPEL_GCS_SECRET_ACCESS_KEY',
];

/** Hides the keys to storage and the values of the environment variables that a task names, in the forms in which programs echo them. */
export function redactorFor(task: PlanTask, env: NodeJS.ProcessEnv = process.env): (text: string) => string {
  const values = secretsOf(task, env).map(({ value }) => value);
  // A local store's key can be a plain word, such as `test`.
  const keys = STORAGE_KEYS.map((name) => env[name] ?? '').filter(({ length }) => length >= MIN_TOKEN_LENGTH);
  const forms = [...new Set([...values.flatMap(partsOf), ...keys])]
    .filter((part) => part.length >= MIN_SECRET_LENGTH)
    .flatMap(spellingsOf)
    .filter((form) => form.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length);
  return (text) => forms.reduce((clean, form) => clean.replaceAll(form, '***'), text);
}

/** Output is logged line by line, and a server echoes the token of a URL or a header without the rest. */
function partsOf(value: string): string[] {
  const lines = value.split(/[\r\n]/).map((line) => line.trim());
  const tokens = value.split(/[\s/?&=#:@;,"]/).filter((token) => token.length >= MIN_TOKEN_LENGTH);
  if (!URL.canParse(value)) return [value, ...lines, ...tokens];
  const { password, pathname, search } = new URL(value);
  return [value, ...lines, ...tokens, password, unescape(password), pathname + search];
}

function spellingsOf(text: string): string[] {
  return [
    text,
    encodeURIComponent(text),
    encodeURI(text),
    new URLSearchParams({ text }).toString().slice('text='.length),
    JSON.stringify(text).slice(1, -1),
    Buffer.from(text).toString('base64').replace(/=+$/, ''),
    // Inside a longer text, as in Basic authentication, base64 has three spellings, by where the value begins.
    ...[0, 1, 2].map((skip) => {
      const bytes = Buffer.from(text).subarray(skip);
      return bytes.subarray(0, bytes.length - (bytes.length % 3)).toString('base64');
    }),
  ];
}

/** Turns a path into a form that may be stored, with `${{ env.X }}` where a variable's value was, and back. */
export interface PathCover {
  conceal: (path: string) => string;
  reveal: (stored: string) => string;
}

export function pathCoverFor(task: PlanTask, env: NodeJS.ProcessEnv = process.env): PathCover {
  const secrets = secretsOf(task, env)
    .filter(({ value }) => value.length >= MIN_SECRET_LENGTH)
    .map(({ variable, value }) => [value, `\${{ ${variable} }}`] as const);
  const replace = (text: string, from: string, to: string): string => text.split(from).join(to);
  return {
    conceal: (path) => secrets.reduce((text, [value, name]) => replace(text, value, name), path),
    reveal: (stored) => secrets.reduceRight((text, [value, name]) => replace(text, name, value), stored),
  };
}

function secretsOf(task: PlanTask, env: NodeJS.ProcessEnv): { variable: string; value: string }[] {
  return task.uses.flatMap((variable) => {
    const value = variable.startsWith('env.') ? env[variable.slice('env.'.length)] : undefined;
    return value === undefined ? [] : { variable, value };
  });
}
