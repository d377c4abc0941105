// On Node's own client, as `fetch` refuses some ports and passwords in URLs, and gives up after five minutes.
import { type IncomingMessage, request as plainRequest, STATUS_CODES } from 'node:http';
import { request as secureRequest } from 'node:https';
import { type HttpSpec, METHODS } from '../schemas/operators/http.js';
import { AttemptError, NO_TABLES, type Operator, type Task, TaskError } from './operator.js';
import { escapeInUrl, webUrl } from './url.js';

interface Call {
  method: string;
  url: URL;
  headers: Record<string, string>;
  body?: Buffer;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 10;
/** Far more is read than shown, so that a secret in the part shown is whole, and is recognised. */
const [READ_CHARACTERS, SHOWN_CHARACTERS] = [65_536, 300];

export const http: Operator<HttpSpec> = {
  async work(task) {
    let call = callOf(task);
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      // A path or a query often holds a token, so only the host is ever named.
      const name = `${call.method} to ${call.url.host}`;
      const response = await send(call).catch((error: NodeJS.ErrnoException) => {
        throw new AttemptError(`${name} got no answer: ${error.code ?? error.message}.`);
      });
      const { statusCode: status = 0, headers } = response;
      const answer = `${name} answered ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd();
      if (REDIRECTS.includes(status) && headers.location !== undefined) {
        response.destroy();
        call = redirect(call, status, headers.location);
      } else if (status < 300) {
        response.destroy();
        task.log.info(`${answer}.`);
        return NO_TABLES;
      } else {
        const cannotPass = status >= 400 && status < 500 && status !== 408 && status !== 429;
        const body = await excerpt(task, response);
        throw new (cannotPass ? TaskError : AttemptError)(body ? `${answer}: ${body}` : `${answer}.`);
      }
    }
    throw new AttemptError(`The request was redirected more than ${MOST_REDIRECTS} times.`);
  },
};

function callOf(task: Task<HttpSpec>): Call {
  const { spec } = task;
  const method = METHODS.find((each) => spec[each] !== undefined)!;
  const url = task.specWith((value, before, [key]) => (key === method ? escapeInUrl(value, before) : value));
  const headers = Object.entries(spec.headers ?? {}).map(([name, value]) => {
    // The line end that a secret kept from its file is no part of it.
    const text = String(value).trim();
    if (/[^\t -~\x80-\uffff]/.test(text))
      throw new TaskError(`The header ${name} holds a line break or another control character.`);
    return [name.toLowerCase(), Buffer.from(text).toString('latin1')] as const;
  });
  const body = spec.json === undefined ? undefined : Buffer.from(JSON.stringify(spec.json));
  return {
    method: method.toUpperCase(),
    url: webUrl(url[method]!, method),
    headers: Object.fromEntries(headers),
    body,
  };
}

function send({ method, url, headers, body }: Call): Promise<IncomingMessage> {
  const request = url.protocol === 'https:' ? secureRequest : plainRequest;
  const all = {
    'user-agent': 'cupel',
    ...(body && { 'content-type': 'application/json', 'content-length': body.length }),
    ...headers,
  };
  return new Promise((resolve, reject) => {
    // With no agent, no connection outlives the step.
    request(url, { method, headers: all, agent: false }, resolve).on('error', reject).end(body);
  });
}

/** Any header may be a credential, and so may the body. Neither goes to another origin. */
function redirect(call: Call, status: number, location: string): Call {
  const url = webUrl(location, `The redirect from ${call.url.host}`, call.url);
  // These two point to the result of a request that has been carried out. The others ask for it again.
  const next =
    status === 302 || status === 303 ? { method: 'GET', url, headers: call.headers } : { ...call, url };
  if (url.origin === call.url.origin) return next;
  if (next.method !== 'GET' || ('body' in next && next.body)) {
    throw new TaskError(
      `${call.url.origin} redirects the ${call.method} to ${url.origin}. If you trust that address, use it instead.`,
    );
  }
  return { ...next, headers: {} };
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
