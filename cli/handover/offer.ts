// The command's side. It loads neither Temporal's SDK nor the compiler.
import net from 'node:net';
import type { RunInput } from '../../schemas/run-input.js';
import type { RunStatus } from '../../schemas/run.js';
import { isStillThere } from '../../worker/home.js';
import { messagesFrom, readJson } from '../../worker/server/protocol.js';
import { readSettings } from '../../worker/settings.js';
import { EXIT, type ExitCode } from '../exit.js';
import { showRun } from '../show-run.js';
import { conclude } from '../summary.js';
import { printDiagnostics, say } from '../terminal.js';
import { interruption, type Watchable } from '../watch.js';
import { digestsOfEnv, type Door, doorFile, type News, send, setupOf } from './protocol.js';

/** An `up` that is suspended still takes connections. */
const ANSWER_MS = 10_000;

class UpStopped extends Error {}

/** Gives an exit code, unless the run is left for this command to do, or to finish. */
export async function offerToUp(
  file: string,
  input: RunInput,
  json?: boolean,
): Promise<ExitCode | 'declined' | 'given back'> {
  const settings = readSettings();
  const door = readJson<Door>(doorFile(settings.home));
  // The port of a dead `up` may belong to anything by now.
  if (!door || !(await isStillThere(door.pid))) return 'declined';

  const { port, token } = door;
  const socket = net.connect({ host: '127.0.0.1', port, noDelay: true });
  const news = messagesFrom<News>(socket);
  socket.setTimeout(ANSWER_MS, () => socket.destroy());
  const own = { pid: process.pid, cwd: process.cwd(), setup: setupOf(settings), env: digestsOfEnv(token) };
  send(socket, { token, file, input, ...own });
  try {
    const { value: answer } = await news.next();
    if (answer?.kind !== 'accepted') return 'declined';
    socket.setTimeout(0);
    printDiagnostics(answer.warnings);

    const interrupted = interruption();
    interrupted.addEventListener('abort', () => send(socket, String(interrupted.reason)));
    let { value: next } = await news.next();
    for (; next?.kind === 'notice'; { value: next } = await news.next()) say(next.text);
    if (next?.kind !== 'begun') return interrupted.aborted ? EXIT.interrupted : 'given back';

    const run = watchable(news);
    const status = await showRun(next.beginning, run, interrupted).catch((error: unknown) => {
      if (!(error instanceof UpStopped)) throw error;
    });
    if (status) return conclude(status, settings, json);
    // `up` closes the socket once the run's steps have stopped.
    await run.ended.catch(() => undefined);
    if (interrupted.aborted) return EXIT.interrupted;
    say('`cupel up` no longer works on the run, so this command takes it over.');
    return 'given back';
  } finally {
    socket.destroy();
  }
}

function watchable(news: AsyncIterable<News>): Watchable {
  let latest: RunStatus | undefined;
  async function untilEnded(): Promise<RunStatus> {
    for await (const each of news) {
      if (each.kind === 'ended') return each.status;
      if (each.kind === 'status') latest = each.status;
    }
    throw new UpStopped();
  }
  return { status: () => latest ?? Promise.reject(new Error('No news yet.')), ended: untilEnded() };
}
