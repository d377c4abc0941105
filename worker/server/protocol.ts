// What a keeper and its users tell each other: a record on disk, then lines of JSON on a socket.
import fs from 'node:fs';
import type net from 'node:net';
import path from 'node:path';
import readline from 'node:readline';
import { digest } from '../../lake/digest.js';

/** Temporal's server could not be started. */
export class ServerError extends Error {}

export interface ServerOptions {
  /** `<home>/server`, with links resolved. */
  folder: string;
  binary: string;
  port?: number;
  uiPort?: number;
  /** Taken, if they are free, where no port is given. */
  usualPorts?: { port: number; uiPort: number };
}

export interface Endpoints {
  /** `host:port`, for Temporal's clients and workers. */
  address: string;
  namespace: string;
  /** The URL of the web UI. */
  ui: string;
}

/** The content of `server.json`. */
export interface KeeperRecord {
  port: number;
  token: string;
  keeperPid: number;
  serverPid?: number;
}

export type KeeperMessage =
  | { kind: 'welcome' }
  | { kind: 'notice'; text: string }
  | { kind: 'ready'; endpoints: Endpoints; serverPid: number }
  | { kind: 'failed'; reason: string }
  /** The answer to a user that leaves while others stay. The last one sees the keeper exit instead. */
  | { kind: 'staying' };

const FORMAT = 1;

export const recordFile = (folder: string): string => path.join(folder, 'server.json');
export const logFile = (folder: string): string => path.join(folder, 'server.log');

/**
 * Parts of the keeper's and the server's command lines that tell whose they are. They are plain ASCII, since Windows
 * shows quotes escaped, and the `ps` of macOS may do so with accents.
 */
export const keeperMark = (folder: string): string => `keeper-of-${digest(folder)}`;
export const serverMark = (folder: string): string => `no-presets-${digest(folder)}.yaml`;

/** A user's first line. It names the folder, so that a copy of a home does not join the original. */
export function greeting(folder: string, token: string): string {
  return JSON.stringify({ folder, token });
}

export function writeJson(file: string, value: object): void {
  const draft = `${file}.${process.pid}`;
  fs.writeFileSync(draft, JSON.stringify({ format: FORMAT, ...value }), { mode: 0o600, flush: true });
  fs.renameSync(draft, file);
}

/** Undefined if the file is absent or damaged. */
export function readJson<Value>(file: string): Value | undefined {
  let value: (Value & { format: number }) | null;
  try {
    value = JSON.parse(fs.readFileSync(file, 'utf8')) as typeof value;
  } catch {
    return undefined;
  }
  if (value && value.format > FORMAT)
    throw new ServerError(`${file} was written by a newer Cupel. Upgrade to use it.`);
  return value ?? undefined;
}

export async function* messagesFrom<Message>(socket: net.Socket): AsyncGenerator<Message, undefined> {
  // However the connection breaks, it then closes, which ends the messages.
  const lines = readline.createInterface(socket).on('error', () => undefined);
  socket.on('error', () => undefined).on('close', () => lines.close());
  try {
    for await (const line of lines) yield JSON.parse(line) as Message;
  } catch {
    return;
  } finally {
    socket.destroy();
  }
}
