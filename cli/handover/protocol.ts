// `cupel run` offers its run to the home's `cupel up`, which has everything loaded. They talk in lines of JSON on a
// socket, and the run is worked on only while the command keeps that open.
import fs from 'node:fs';
import type net from 'node:net';
import path from 'node:path';
import type { Diagnostic } from '../../compiler/diagnostics.js';
import { digest } from '../../lake/digest.js';
import type { RunInput } from '../../schemas/run-input.js';
import type { RunStatus } from '../../schemas/run.js';
import type { Settings } from '../../worker/settings.js';
import type { Beginning } from '../show-run.js';

/** Only the user who runs `up` may read it. */
export const doorFile = (home: string): string => path.join(home, 'handover.json');

export interface Door {
  pid: number;
  port: number;
  token: string;
}

export interface Offer {
  token: string;
  pid: number;
  cwd: string;
  /** As it was typed. */
  file: string;
  input: RunInput;
  setup: string;
  /** A digest of each variable, by its name. */
  env: Record<string, string>;
}

/** The command's second and last line: the name of the signal that interrupted it. */
export type Farewell = string;

/** An offer is declined by closing the socket. The command then does the run itself, as it does after any other silence. */
export type News =
  | { kind: 'accepted'; warnings: Diagnostic[] }
  | { kind: 'notice'; text: string }
  | { kind: 'begun'; beginning: Beginning }
  | { kind: 'status'; status: RunStatus }
  | { kind: 'ended'; status: RunStatus };

/** What Node, the clients of Temporal and S3, and Cupel read besides the settings. */
const READ_BY_ANY_RUN = /^(CUPEL_(TASK_QUEUE|GCS_)|TEMPORAL_|AWS_|NODE_|SSL_|HOME$)|_PROXY$/i;

/** Stands for all that any run takes from the process that works on it. */
export function setupOf(settings: Settings): string {
  const variables = Object.entries(process.env).filter(([name]) => READ_BY_ANY_RUN.test(name));
  const installation = [process.execPath, import.meta.url, fs.statSync(import.meta.filename).mtimeMs];
  return digest(installation, settings, variables.sort());
}

export function digestsOfEnv(token: string): Offer['env'] {
  return Object.fromEntries(Object.entries(process.env).map(([name, value]) => [name, digest(token, value)]));
}

export function send(socket: net.Socket, message: Offer | Farewell | News): void {
  if (socket.writable) socket.write(`${JSON.stringify(message)}\n`);
}
