import type { IncomingMessage } from 'node:http';
import { type HttpSpec, METHODS } from '../schemas/operators/http.js';
import { AttemptError, NO_TABLES, type Operator, type Task, TaskError } from './operator.js';
import { type Call, exchange, headersOf, mayPass } from './request.js';
import { escapeInUrl, webUrl } from './url.js';

/** Far more is read than shown, so that a secret in the part shown is whole, and is recognised. */
const [READ_CHARACTERS, SHOWN_CHARACTERS] = [65_536, 300];

export const http: Operator<HttpSpec> = {
  async work(task) {
    const { response, answer } = await exchange(callOf(task));
    if (response.statusCode! >= 300) {
      const body = await excerpt(task, response);
      throw new (mayPass(response) ? AttemptError : TaskError)(body ? `${answer}: ${body}` : `${answer}.`);
    }
    response.destroy();
    task.log.info(`${answer}.`);
    return NO_TABLES;
  },
};

function callOf(task: Task<HttpSpec>): Call {
  const { spec } = task;
  const method = METHODS.find((each) => spec[each] !== undefined)!;
  const url = task.specWith((value, before, [key]) => (key === method ? escapeInUrl(value, before) : value));
  const body = spec.json === undefined ? undefined : Buffer.from(JSON.stringify(spec.json));
  return {
    method: method.toUpperCase(),
    url: webUrl(url[method]!, method),
    headers: headersOf(spec.headers),
    body,
  };
}

async function excerpt(task: Task, response: IncomingMessage): Promise<string> {
  let text = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      text += chunk as string;
      if (text.length > READ_CHARACTERS) break;
    }
  } catch {
    // The status says enough, and what came may end in half a secret.
    return '';
  }
  const clean = task.redact(text);
  const shown = clean
    .slice(0, SHOWN_CHARACTERS)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return clean.length > SHOWN_CHARACTERS ? `${shown}…` : shown;
}
