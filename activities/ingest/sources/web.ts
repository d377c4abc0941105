// URLs: each is downloaded to the lake, and asked about on later runs.
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from '../../../lake/digest.js';
import { readRecord, writeRecord } from '../../../lake/store.js';
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { AttemptError, type Task, TaskError, Unforeseeable } from '../../operator.js';
import { type Call, exchange, headersOf, mayPass } from '../../request.js';
import { webUrl } from '../../url.js';
import { copiesFolder, withCopies } from './copies.js';
import type { FoundFile } from './found-file.js';
import { openTransfer, type Transfer } from './transfer.js';

/** What the last download left. */
interface Download {
  file: FoundFile;
  /** Headers that ask for the file only if it has changed. */
  conditions: Record<string, string>;
}

const PATIENCE_MS = 60_000;
/** Between tries that bring nothing new. */
const PAUSES_MS = [250, 1000, 4000, 8000];
const LONGEST_PAUSE_MS = 60_000;
/** Query parameters that grant access to one file, and so can change while it stays the same. */
const SIGNING = /^(x-amz-.*|x-goog-.*|sig|signature|key-pair-id|(awsaccesskey|googleaccess)id)$/i;
/** These are too common to be told from ordinary ones, except beside the parameter that they are listed under. */
const SIGNING_BESIDE = {
  sig: /^(expires|s(v|s|rt?|p|e|t|pr|ip|i|k[a-z]+))$/,
  signature: /^(expires|policy)$/i,
  token: /^expires$/i,
};
/** It may choose whose data comes, so it tells requests apart, but is no part of a file's name. */
const TOKEN = /^((access_)?token|api_?key)$/i;

export async function findOnWeb(entry: string, task: Task<IngestSpec>): Promise<FoundFile[]> {
  const { store } = task;
  const url = webUrl(entry, 'A URL under from');
  const name = nameOf(entry, url, task);
  if (task.isDryRun) throw new Unforeseeable(`only its server knows whether ${name} has changed`);
  const headers = headersOf(task.spec.request_headers);
  const query = unsigned(url).map(([key = '', value = '']) => [
    key,
    TOKEN.test(key) ? task.paths.conceal(value) : value,
  ]);
  const request = digest(
    url.origin,
    url.username,
    url.pathname,
    query,
    task.paths.conceal(JSON.stringify(headers)),
  );
  // Not by name: the items of a `for_each` may ask for one URL in different ways.
  const folder = copiesFolder(task, request);
  const [key, copy] = [`${folder}/download.json`, `${folder}/download`];

  const record = task.force ? undefined : await readRecord<Download>(store, key);
  const isUsable = record?.file.name === name && (await withCopies(store, [record.file])).length > 0;
  const last = isUsable ? record : undefined;
  const transfer = await openTransfer(task, `${folder}/partial`);
  const call = { method: 'GET', url, headers, patienceMs: PATIENCE_MS };
  const response = await persevere(call, last?.conditions ?? {}, transfer).catch((error: unknown) => {
    if (error instanceof Error) error.message = `Cannot fetch ${name}: ${error.message}`;
    throw error;
  });
  if (last && response.statusCode === 304) return [last.file];

  const file = { name, bytes: transfer.bytes, stamp: String(transfer.checksum), copy };
  // A crash must not leave the old record standing for the new bytes.
  await store.remove(key);
  await transfer.finish(copy);
  await writeRecord(store, key, { file, conditions: conditionsOf(response) } satisfies Download);
  task.log.info(`Fetched ${name} (${file.bytes.toLocaleString('en-US')} bytes).`);
  return [file];
}

/** Any query may hold a secret, so a digest stands for it. */
function nameOf(entry: string, url: URL, { paths, redact }: Task): string {
  const place = redact(paths.conceal(entry))
    .replace(/^(\w+:\/\/)[^/?#]*@/, '$1')
    .replace(/[?#][^]*/, '');
  const query = unsigned(url)
    .filter(([key = '']) => !TOKEN.test(key))
    .map((pair) => pair.map(paths.conceal));
  return query.length > 0 ? `${place}?${digest(query).slice(0, 12)}` : place;
}

function unsigned({ searchParams }: URL): string[][] {
  const names = [...searchParams.keys()].map((name) => name.toLowerCase());
  const companions = Object.entries(SIGNING_BESIDE).flatMap(([name, pattern]) =>
    names.includes(name) ? pattern : [],
  );
  return [...searchParams].filter(
    ([name]) => ![SIGNING, ...companions].some((pattern) => pattern.test(name)),
  );
}

/** Tries until the transfer is whole, or the server says that nothing has changed. */
async function persevere(
  call: Call,
  conditions: Record<string, string>,
  transfer: Transfer,
): Promise<IncomingMessage> {
  for (let failures = 0, furthest = transfer.bytes; ;) {
    let askedPauseMs = 0;
    try {
      const { validator, bytes } = transfer;
      // From the last byte held, not the next, so that the range is never empty.
      const range = validator && bytes > 0 && { range: `bytes=${bytes - 1}-`, 'if-range': validator };
      const openHeaders = { 'accept-encoding': 'identity', ...(range || conditions) };
      const { response, answer } = await exchange({ ...call, openHeaders });
      const status = response.statusCode!;
      if (status === 200 || (status === 206 && range)) return await receive(response, transfer);
      response.destroy();
      if (status === 304 && !range && Object.keys(conditions).length > 0) return response;
      if (status === 416) await transfer.restart();
      askedPauseMs = Math.min(Number(response.headers['retry-after']) * 1000 || 0, LONGEST_PAUSE_MS);
      throw new (status === 416 || mayPass(response) ? AttemptError : TaskError)(`${answer}.`);
    } catch (error) {
      if (transfer.validator && transfer.bytes > furthest) [failures, furthest] = [0, transfer.bytes];
      const pauseMs = PAUSES_MS[failures++];
      if (!(error instanceof AttemptError) || pauseMs === undefined) throw error;
      await sleep(Math.max(pauseMs, askedPauseMs));
    }
  }
}

async function receive(response: IncomingMessage, transfer: Transfer): Promise<IncomingMessage> {
  const isRest = response.statusCode === 206;
  const [, first, whole] = /^bytes (\d+)-\d+\/(\d+)$/.exec(response.headers['content-range'] ?? '') ?? [];
  const validator = validatorOf(response);
  // Not every server heeds If-Range.
  const fits =
    Number(first) === transfer.bytes - 1 && (validator ?? transfer.validator) === transfer.validator;
  if (isRest && !fits) {
    response.destroy();
    await transfer.restart();
    throw new AttemptError('The server sent a part that does not fit the rest.');
  }
  if (!isRest) await transfer.restart(validator);

  const total = Number(isRest ? whole : response.headers['content-length']) || undefined;
  let overlap = Number(isRest);
  for await (const chunk of untilCut(response)) {
    await transfer.append(chunk.subarray(overlap), total);
    overlap = 0;
  }
  if (response.errored || !response.complete || transfer.bytes < (total ?? 0))
    throw new AttemptError(`The connection was cut after ${transfer.bytes.toLocaleString('en-US')} bytes.`);
  return response;
}

async function* untilCut(response: IncomingMessage): AsyncIterable<Buffer> {
  try {
    yield* response as AsyncIterable<Buffer>;
  } catch {
    // What arrived just before the cut is still in the stream's buffer.
    const rest = response.read() as Buffer | null;
    if (rest) yield rest;
  }
}

/** What vouches that two responses hold the very same bytes. */
function validatorOf(response: IncomingMessage): string | undefined {
  const { etag } = response.headers;
  if (etag === undefined) return settledDate(response);
  return etag.startsWith('W/') ? undefined : etag;
}

function conditionsOf(response: IncomingMessage): Record<string, string> {
  const { etag } = response.headers;
  const date = settledDate(response);
  if (etag) return { 'if-none-match': etag };
  return date ? { 'if-modified-since': date } : {};
}

/** A file that was sent in the second of its last change could change again and keep its date. */
function settledDate({ headers }: IncomingMessage): string | undefined {
  return headers['last-modified'] === headers.date ? undefined : headers['last-modified'];
}
