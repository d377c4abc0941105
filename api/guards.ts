// Who may call. On loopback with no token that is any program on this machine, but no web page.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { InvalidCallError } from '../client/errors.js';
import { refusal } from './problems.js';

const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

export function checkExposure(host: string, token: string | undefined): void {
  if (token || isLoopback(host)) return;
  throw new InvalidCallError(
    'host',
    `--host ${host} would let others start runs. Set CUPEL_API_TOKEN first.`,
  );
}

export function checkOrigin({ host = '', origin }: IncomingHttpHeaders, hasToken: boolean): void {
  // A page can point its own name at 127.0.0.1 and so pass for the same origin, but it cannot know a token.
  if (!hasToken && !isLoopback(host.replace(/:\d+$/, '')))
    throw refusal(403, 'Without CUPEL_API_TOKEN, the API answers only as localhost or 127.0.0.1.');
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host)
    throw refusal(403, 'The API takes no requests from web pages of another origin.');
}

export function checkToken({ authorization = '' }: IncomingHttpHeaders, token: string): void {
  // Digests have one length, so the time taken tells nothing of the token.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const [, given = ''] = /^Bearer +(.*)$/i.exec(authorization) ?? [];
  if (!timingSafeEqual(digest(given), digest(token)))
    throw refusal(401, 'Give the value of CUPEL_API_TOKEN as "Authorization: Bearer TOKEN".');
}

/**
 * `curl -d '{…}'` labels its JSON as a form. No real form can send that, because a browser
 * encodes the brace, so it is let in. All else that a form can send is not.
 */
export function parseBody(contentType: string | undefined, text: string): unknown {
  const type = contentType?.split(';')[0]?.trim().toLowerCase();
  const isFromCurl = type === 'application/x-www-form-urlencoded' && text.trimStart().startsWith('{');
  if (type === undefined && text === '') return {};
  if (type !== 'application/json' && !isFromCurl)
    throw refusal(415, 'Send JSON, with "Content-Type: application/json".');
  try {
    return text === '' ? {} : JSON.parse(text);
  } catch (error) {
    throw new InvalidCallError('body', `The body is not JSON: ${(error as Error).message}`);
  }
}
