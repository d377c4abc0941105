// A small detached process that owns a home's server. Each user holds a connection to it. The system
// closes that however the user ends, and with the last one the keeper stops the server and exits.
import type { ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import readline from 'node:readline';
import { startDevServer } from './dev-server.js';
import { greeting, type KeeperMessage, recordFile, type ServerOptions, writeJson } from './protocol.js';

const options = JSON.parse(process.argv[2] ?? '') as ServerOptions;
const token = randomUUID();
const users = new Set<net.Socket>();
let server: ChildProcess | undefined;
let outcome: Promise<KeeperMessage> | undefined;
let stopping = false;

const listener = net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
  socket.on('end', () => dismiss(socket)).on('close', () => dismiss(socket));
  const lines = readline.createInterface(socket).on('error', () => socket.destroy());
  lines.once('line', (line) => {
    if (line !== greeting(options.folder, token)) socket.destroy();
    // One who comes during the stop gets no answer, sees the exit, and starts the next keeper.
    else if (!stopping) void admit(socket);
  });
});
await once(listener.listen(0, '127.0.0.1'), 'listening');

// The starter holds the lock and stays attached until it has joined. If it dies first, nobody may come.
process.on('disconnect', () => {
  if (users.size === 0) void stop();
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void stop());
process.on('exit', () => server?.kill('SIGKILL'));
if (!process.connected) process.exit();
writeRecord();
process.send?.('listening', () => undefined);

function writeRecord(): void {
  const { port } = listener.address() as net.AddressInfo;
  writeJson(recordFile(options.folder), { port, token, keeperPid: process.pid, serverPid: server?.pid });
}

function tell(user: net.Socket, message: KeeperMessage): void {
  if (user.writable) user.write(`${JSON.stringify(message)}\n`);
}

async function admit(user: net.Socket): Promise<void> {
  users.add(user);
  tell(user, { kind: 'welcome' });
  tell(user, await (outcome ??= start()));
}

function dismiss(socket: net.Socket): void {
  if (users.delete(socket) && users.size === 0) void stop();
  if (stopping) return;
  tell(socket, { kind: 'staying' });
  socket.end();
}

async function start(): Promise<KeeperMessage> {
  try {
    const endpoints = await startDevServer(options, {
      say: (text) => users.forEach((user) => tell(user, { kind: 'notice', text })),
      onSpawn(spawned) {
        server = spawned;
        writeRecord();
      },
    });
    server?.on('exit', () => void stop());
    return { kind: 'ready', endpoints, serverPid: server?.pid ?? 0 };
  } catch (error) {
    return { kind: 'failed', reason: (error as Error).message };
  }
}

/** Kills outright: all that the server has acknowledged is on disk, and a graceful stop takes a second. */
async function stop(): Promise<void> {
  if (stopping) return;
  stopping = true;
  if (server?.kill('SIGKILL')) await once(server, 'exit');
  fs.rmSync(recordFile(options.folder), { force: true });
  process.exit();
}
