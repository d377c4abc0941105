// The side of `up`. It does just what the command would, on the run's own queue and under the command's claim.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Diagnostic } from '../../compiler/diagnostics.js';
import type { Plan } from '../../schemas/plan.js';
import type { RunStatus } from '../../schemas/run.js';
import { messagesFrom, writeJson } from '../../worker/server/protocol.js';
import type { Settings } from '../../worker/settings.js';
import { prepareRun } from '../prepare-run.js';
import { carryRun } from '../run-on-temporal.js';
import type { Service } from '../serve.js';
import { warn } from '../service-news.js';
import type { Temporal } from '../temporal.js';
import type { Watchable } from '../watch.js';
import { digestsOfEnv, type Door, doorFile, type Farewell, type Offer, send, setupOf } from './protocol.js';

const STATUS_EVERY_MS = 200;

/** These see the command's whole environment, start DAGs that may, or could not be repeated if `up` died. */
const KEPT_BY_THE_COMMAND = ['shell', 'script', 'run', 'http'];

export async function acceptHandovers(
  service: Service,
  temporal: Temporal,
  settings: Settings,
): Promise<void> {
  const { client, catalog, worker, atEnd } = service;
  const token = randomUUID();
  const [setup, env] = [setupOf(settings), digestsOfEnv(token)];
  const visits = new Set<{ stop: AbortController; over: Promise<void> }>();

  function serves(file: string): boolean {
    return fs.existsSync(file) && catalog.entries().some((entry) => entry.file === fs.realpathSync(file));
  }

  async function attend(socket: net.Socket, stop: AbortController): Promise<void> {
    const lines = messagesFrom<Offer | Farewell>(socket);
    const offer = (await Promise.race([lines.next(), once(stop.signal, 'abort')]).then((line) =>
      'value' in line ? line.value : undefined,
    )) as Offer | undefined;
    if (offer?.token !== token || offer.setup !== setup) return;
    void lines.next().then(({ value: signalName }) => stop.abort(signalName));

    const file = path.resolve(offer.cwd, offer.file);
    // The command finds any mistake again, and tells of it in its own way.
    const prepared = serves(file) && (await prepareRun(file, offer.input).catch(() => undefined));
    if (!prepared || !meansTheSame(prepared.plan, offer.env, env)) return;
    // Only a visit that goes on may wait for others, or two that were interrupted would wait for each other.
    if (stop.signal.aborted) return;
    // This may be the same command again, whose run a worker here is still letting go of.
    const leaving = [...visits].filter((visit) => visit.stop.signal.aborted);
    await Promise.all(leaving.map(({ over }) => over));
    if (stop.signal.aborted) return;

    send(socket, { kind: 'accepted', warnings: prepared.warnings.map((each) => asTyped(each, file, offer)) });
    const { executor, logger } = worker;
    await carryRun(
      client,
      temporal,
      { ...prepared, home: settings.home, executor, logger, interrupted: stop.signal },
      {
        pid: offer.pid,
        say: (text) => send(socket, { kind: 'notice', text }),
        show(beginning, run) {
          send(socket, { kind: 'begun', beginning });
          return relay(run, socket, stop.signal);
        },
      },
    );
  }

  const listener = net.createServer({ noDelay: true }, (socket) => {
    const stop = new AbortController();
    const over = attend(socket, stop)
      .catch((error: Error) => warn(`A run goes back to its \`cupel run\`: ${error.message}`))
      .finally(() => {
        visits.delete(visit);
        socket.destroySoon();
      });
    const visit = { stop, over };
    visits.add(visit);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address() as net.AddressInfo;
  writeJson(doorFile(settings.home), { pid: process.pid, port, token } satisfies Door);

  atEnd(async () => {
    fs.rmSync(doorFile(settings.home), { force: true });
    listener.close();
    for (const { stop } of visits) stop.abort();
    await Promise.all([...visits].map(({ over }) => over));
  });
}

function meansTheSame({ tasks, notify }: Plan, theirs: Offer['env'], own: Offer['env']): boolean {
  const names = tasks.flatMap(({ uses }) => uses.flatMap((use) => /^env\.(.*)/.exec(use)?.[1] ?? []));
  return (
    !notify &&
    !tasks.some(({ operator }) => KEPT_BY_THE_COMMAND.includes(operator)) &&
    names.every((name) => theirs[name] === own[name])
  );
}

/** With its file named as the command would name it. */
function asTyped(warning: Diagnostic, dagFile: string, { file }: Offer): Diagnostic {
  if (warning.file === dagFile) return { ...warning, file };
  const way = path.relative(path.dirname(dagFile), warning.file);
  return { ...warning, file: path.join(path.dirname(file), way) };
}

async function relay(
  run: Watchable,
  socket: net.Socket,
  stopped: AbortSignal,
): Promise<RunStatus | undefined> {
  let isOver = false;
  async function keepTelling(): Promise<undefined> {
    while (!isOver && !stopped.aborted) {
      // A look that fails or hangs costs one frame; `ended` reports real trouble.
      void Promise.resolve(run.status()).then(
        (status) => isOver || send(socket, { kind: 'status', status }),
        () => undefined,
      );
      await setTimeout(STATUS_EVERY_MS, undefined, { signal: stopped }).catch(() => undefined);
    }
    return undefined;
  }
  const status = await Promise.race([run.ended, keepTelling()]).finally(() => (isOver = true));
  if (status) send(socket, { kind: 'ended', status });
  return status;
}
