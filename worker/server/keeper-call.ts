// A user's end of the connection to a keeper.
import net from 'node:net';
import { endProcess, isRunning } from './processes.js';
import {
  type Endpoints,
  greeting,
  type KeeperMessage,
  type KeeperRecord,
  keeperMark,
  logFile,
  messagesFrom,
  readJson,
  recordFile,
  ServerError,
  serverMark,
} from './protocol.js';

export interface Server extends Endpoints {
  /** Gives up this use of the server. For its last user, returns once server and keeper are gone. */
  leave(): Promise<void>;
  /** Resolves if the server dies before `leave` is called. */
  lost: Promise<void>;
}

export interface KeeperCall {
  /** Waits until the server takes runs. */
  ready(say: (line: string) => void): Promise<Server>;
}

const ANSWER_TIMEOUT_MS = 30_000;

/** Becomes a user of the home's keeper; undefined if it has none, or one that is stopping. */
export async function callKeeper(folder: string): Promise<KeeperCall | undefined> {
  const record = readJson<KeeperRecord>(recordFile(folder));
  // The port of a dead keeper may belong to anything by now.
  if (!record || !(await isRunning(record.keeperPid, keeperMark(folder)))) return undefined;

  const socket = net.connect({ host: '127.0.0.1', port: record.port, noDelay: true });
  const messages = messagesFrom<KeeperMessage>(socket);
  socket.write(`${greeting(folder, record.token)}\n`);
  socket.setTimeout(ANSWER_TIMEOUT_MS, () => socket.destroy());
  if ((await messages.next()).done) return undefined;
  socket.setTimeout(0);

  /** Resolves when the connection is over and, unless others stay, the processes are too. */
  async function untilOver(serverPid?: number): Promise<void> {
    for await (const { kind } of messages) if (kind === 'staying') return;
    await endProcesses(folder, { keeperPid: record?.keeperPid, serverPid });
  }

  async function ready(say: (line: string) => void): Promise<Server> {
    let { value: message } = await messages.next();
    for (; message?.kind === 'notice'; { value: message } = await messages.next()) say(message.text);
    if (message?.kind !== 'ready') {
      socket.end();
      const latest = readJson<KeeperRecord>(recordFile(folder));
      await untilOver(latest?.token === record?.token ? latest?.serverPid : undefined);
      const stopped = `Temporal's server stopped while starting. Its log is ${logFile(folder)}`;
      throw new ServerError(message?.kind === 'failed' ? message.reason : stopped);
    }
    let leaving = false;
    const over = untilOver(message.serverPid);
    return {
      ...message.endpoints,
      lost: over.then(() => (leaving ? new Promise(() => undefined) : undefined)),
      leave() {
        leaving = true;
        socket.end();
        return over;
      },
    };
  }
  return { ready };
}

/** Ends what is left of a keeper that no longer answers, so that two servers never share the file. */
export function endLeftovers(folder: string): Promise<void> {
  return endProcesses(folder, readJson<KeeperRecord>(recordFile(folder)) ?? {});
}

async function endProcesses(folder: string, { keeperPid, serverPid }: Partial<KeeperRecord>): Promise<void> {
  if (keeperPid) await endProcess(keeperPid, keeperMark(folder));
  if (serverPid) await endProcess(serverPid, serverMark(folder));
}
