// On Node's own client, as `fetch` refuses some ports and passwords in URLs, and gives up after five minutes.
import { type IncomingMessage, request as plainRequest, STATUS_CODES } from 'node:http';
import { request as secureRequest } from 'node:https';
import { AttemptError, TaskError } from './operator.js';
import { webUrl } from './url.js';

export interface Call {
  method: string;
  url: URL;
  headers: Record<string, string>;
  /** Headers that hold no secret, and so follow a redirect to any origin. */
  openHeaders?: Record<string, string>;
  body?: Buffer;
  /** How long the server may stay silent. By default, for ever. */
  patienceMs?: number;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 10;

/** The response at the end of any redirects, and a phrase that says who answered what. */
export async function exchange(call: Call): Promise<{ response: IncomingMessage; answer: string }> {
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    // A path or a query often holds a token, so only the host is ever named.
    const name = `${call.method} to ${call.url.host}`;
    const response = await send(call).catch((error: NodeJS.ErrnoException) => {
      throw new AttemptError(`${name} got no answer: ${error.code ?? error.message}.`);
    });
    const { statusCode: status = 0, headers } = response;
    if (!REDIRECTS.includes(status) || headers.location === undefined)
      return { response, answer: `${name} answered ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd() };
    response.destroy();
    call = redirect(call, status, headers.location);
  }
  throw new AttemptError(`The request was redirected more than ${MOST_REDIRECTS} times.`);
}

/** Whether a refusal is worth asking again. */
export function mayPass({ statusCode: status = 0 }: IncomingMessage): boolean {
  return status < 400 || status >= 500 || status === 408 || status === 429;
}

export function headersOf(given: Record<string, string | number | boolean> = {}): Record<string, string> {
  const headers = Object.entries(given).map(([name, value]) => {
    // The line end that a secret kept from its file is no part of it.
    const text = String(value).trim();
    if (/[^\t -~\x80-\uffff]/.test(text))
      throw new TaskError(`The header ${name} holds a line break or another control character.`);
    return [name.toLowerCase(), Buffer.from(text).toString('latin1')] as const;
  });
  return Object.fromEntries(headers);
}

function send({ method, url, headers, openHeaders, body, patienceMs }: Call): Promise<IncomingMessage> {
  const request = url.protocol === 'https:' ? secureRequest : plainRequest;
  const all = {
    'user-agent': 'cupel',
    ...(body && { 'content-type': 'application/json', 'content-length': body.length }),
    ...headers,
    ...openHeaders,
  };
  return new Promise((resolve, reject) => {
    // With no agent, no connection outlives the step.
    const sent = request(url, { method, headers: all, agent: false, timeout: patienceMs }, resolve);
    sent.on('timeout', () => sent.destroy(new Error('the server fell silent')));
    sent.on('error', reject).end(body);
  });
}

/** Any header may be a credential, and so may the body. Neither goes to another origin. */
function redirect(call: Call, status: number, location: string): Call {
  const url = webUrl(location, `The redirect from ${call.url.host}`, call.url);
  // These two point to the result of a request that has been carried out. The others ask for it again.
  const next =
    status === 302 || status === 303 ? { ...call, url, method: 'GET', body: undefined } : { ...call, url };
  if (url.origin === call.url.origin) return next;
  if (next.method !== 'GET' || next.body) {
    throw new TaskError(
      `${call.url.origin} redirects the ${call.method} to ${url.origin}. If you trust that address, use it instead.`,
    );
  }
  return { ...next, headers: {} };
}
