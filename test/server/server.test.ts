import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { Client, Connection } from '@temporalio/client';
import getPort from 'get-port';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { findTemporal } from '#dist/worker/server/binary.js';
import { joinServer, type Server, ServerError } from '#dist/worker/server/index.js';
import { tempFolder, writeFiles } from '../support/files.js';

afterEach(() => vi.unstubAllEnvs());

async function join(home: string, options = {}) {
  const server = await joinServer({ home, say: () => {}, ...options });
  onTestFinished(server.leave);
  return server;
}

function otherCommand(home: string) {
  const child = fork(path.join(import.meta.dirname, 'user.js'), [home], { execArgv: [] });
  onTestFinished(() => void child.kill('SIGKILL'));
  return { pid: child.pid!, joined: once(child, 'message').then(([address]) => address) };
}

const recordOf = (home: string) => JSON.parse(fs.readFileSync(path.join(home, 'server/server.json'), 'utf8'));
const signal = (name: string, ...pids: number[]) => pids.forEach((pid) => process.kill(pid, name));
const processesOf = (home: string) =>
  execFileSync('ps', ['-A', '-ww', '-o', 'command='], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(home));
const allGone = (home: string) => expect.poll(() => processesOf(home), { timeout: 20_000 }).toEqual([]);

async function withClient<Result>({ address, namespace }: Server, use: (client: Client) => Promise<Result>) {
  const connection = await Connection.connect({ address });
  return use(new Client({ connection, namespace })).finally(() => connection.close());
}

const startRun = (server: Server, options = {}) =>
  withClient(server, (client) =>
    client.workflow.start('dag', { taskQueue: 'q', workflowId: 'run', ...options }),
  );
const stateOfRun = (server: Server) =>
  withClient(server, async (client) => (await client.workflow.getHandle('run').describe()).status.name);

describe('a server', () => {
  it('has its ports, UI, retention and search attributes from the first moment', async () => {
    const [port, uiPort] = [await getPort(), await getPort()];
    const server = await join(tempFolder(), { port, uiPort });
    expect(server).toMatchObject({ address: `127.0.0.1:${port}`, ui: `http://127.0.0.1:${uiPort}` });

    const searchAttributes = {
      IntervalStart: ['1970-01-01T00:00:00Z'],
      IntervalEnd: ['1970-01-02T00:00:00Z'],
    };
    await startRun(server, { searchAttributes });
    await withClient(server, async (client) => {
      const { config } = await client.workflowService.describeNamespace({ namespace: server.namespace });
      expect(Number(config?.workflowExecutionRetentionTtl?.seconds)).toBe(365 * 86_400);
      const query = 'IntervalEnd > "1970-01-01T00:00:00Z"';
      await expect.poll(() => client.workflow.count(query), { timeout: 20_000 }).toMatchObject({ count: 1 });
    });
    const settings = await (await fetch(`${server.ui}/api/v1/settings`)).json();
    expect(settings).toMatchObject({ DisableNewsFetch: true });
  });

  it('is shared by commands that start at once, and ends with the last', async () => {
    const home = tempFolder();
    const link = path.join(tempFolder(), 'link');
    fs.symlinkSync(home, link);
    const other = otherCommand(link);
    const [first, second] = await Promise.all([join(home), join(home)]);
    expect([second.address, await other.joined]).toEqual([first.address, first.address]);

    signal('SIGKILL', other.pid);
    await first.leave();
    await startRun(second);
    await expect.poll(() => processesOf(home)).toHaveLength(2);
    await second.leave();
    expect(processesOf(home)).toEqual([]);
    expect(await Promise.race([first.lost, second.lost, 'not lost'])).toBe('not lost');
  });

  it('keeps its runs for one who joins as the last user leaves', async () => {
    const home = tempFolder();
    const first = await join(home);
    await startRun(first);
    const [, second] = await Promise.all([first.leave(), join(home)]);
    expect(await stateOfRun(second)).toBe('RUNNING');
  });

  it('belongs to one home, even if another has a copy of its record', async () => {
    const [home, copy] = [tempFolder(), tempFolder()];
    const first = await join(home);
    writeFiles(copy, { 'server/server.json': JSON.stringify(recordOf(home)) });
    const second = await join(copy);
    await startRun(first);
    expect(await stateOfRun(first)).toBe('RUNNING');
    await expect(stateOfRun(second)).rejects.toThrow(/not found/);
  });
});

describe('after kill -9', () => {
  it('of the only user, nothing is left', async () => {
    const home = tempFolder();
    const user = otherCommand(home);
    await user.joined;
    signal('SIGKILL', user.pid);
    await allGone(home);
  });

  it('of a user in mid-start, nothing is left and the next start works', async () => {
    const home = tempFolder();
    for (const sign of ['server.log', 'database/temporal.db']) {
      const user = otherCommand(home);
      await vi.waitUntil(() => fs.existsSync(path.join(home, 'server', sign)), {
        interval: 1,
        timeout: 20_000,
      });
      signal('SIGKILL', user.pid);
      await allGone(home);
    }
    const server = await join(home);
    await startRun(server, { searchAttributes: { IntervalEnd: ['1970-01-01T00:00:00Z'] } });
    expect(await stateOfRun(server)).toBe('RUNNING');
  });

  it.each(['keeperPid', 'serverPid'])('of %s, the user hears of it and can join again', async (victim) => {
    const home = tempFolder();
    const server = await join(home);
    await startRun(server);
    signal('SIGKILL', recordOf(home)[victim]);
    await server.lost;
    expect(processesOf(home)).toEqual([]);
    expect(await stateOfRun(await join(home))).toBe('RUNNING');
  });

  it.each([
    ['user and keeper', ['keeperPid']],
    ['all three', ['keeperPid', 'serverPid']],
  ])('of %s, the next command has one server and every run', async (_, victims) => {
    const home = tempFolder();
    const user = otherCommand(home);
    await user.joined;
    const visitor = await join(home);
    await startRun(visitor);
    await visitor.leave();
    const pids = [user.pid, ...victims.map((victim) => recordOf(home)[victim])];
    // Frozen first, so that none can tidy up after another.
    signal('SIGSTOP', ...pids);
    signal('SIGKILL', ...pids);

    const server = await join(home);
    expect(await stateOfRun(server)).toBe('RUNNING');
    await server.leave();
    expect(processesOf(home)).toEqual([]);
  });

  it('a stale lock, a half-built database and reused process ids do no harm', async () => {
    const bystander = spawn('sleep', ['100']);
    onTestFinished(() => void bystander.kill());
    const record = { format: 1, port: 0, token: '', keeperPid: bystander.pid, serverPid: bystander.pid };
    const home = tempFolder({
      'server/server.json': JSON.stringify(record),
      'server/database/temporal.db': 'half',
    });
    fs.mkdirSync(path.join(home, 'server/start.lock'));
    const server = await join(home);
    await startRun(server);
    expect(await stateOfRun(server)).toBe('RUNNING');
    expect(bystander.signalCode).toBeNull();
  });
});

describe('starting', () => {
  it("sets another version's database aside, and says so", async () => {
    const home = tempFolder({
      'server/database/temporal.db': 'old runs',
      'server/database/version.json': '{ "format": 1, "cliVersion": "1.0.0" }',
    });
    const say = vi.fn();
    await join(home, { say });
    const [, kept] = /That of 1\.0\.0 is kept in (.*)/.exec(say.mock.calls.join('\n'))!;
    expect(fs.readFileSync(path.join(kept, 'temporal.db'), 'utf8')).toBe('old runs');
  });

  it('keeps the database inside a home of any name', async () => {
    const name = 'a#b?c%20d é [1] "x" \\';
    const parent = tempFolder();
    await (await join(path.join(parent, name))).leave();
    expect(fs.readdirSync(parent)).toEqual([name]);
    expect(fs.existsSync(path.join(parent, name, 'server/database/temporal.db'))).toBe(true);
    expect(processesOf(parent)).toEqual([]);
  });

  async function expectRefusal(home: string, options: object, message: RegExp) {
    const error = await join(home, options).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ServerError);
    expect(error.message).toMatch(message);
    expect(processesOf(home)).toEqual([]);
  }

  it('names a port that is taken', async () => {
    const holder = net.createServer();
    await once(holder.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void holder.close());
    const { port } = holder.address() as net.AddressInfo;
    await expectRefusal(tempFolder(), { port }, new RegExp(`Port ${port} is not free`));
  });

  it('says what to do about a damaged database, and leaves it be', async () => {
    const home = tempFolder();
    await (await join(home)).leave();
    writeFiles(home, {
      'server/database/temporal.db': 'x'.repeat(8192),
      'server/database/temporal.db-wal': '',
    });
    await expectRefusal(home, {}, /not a database[^]*remove .*database/);
    expect(fs.statSync(path.join(home, 'server/database/temporal.db')).size).toBe(8192);
  });

  it('tries other ports when it loses the race for one, even if it has announced itself', async () => {
    const loseTwice = `#!/bin/sh
      if [ "$1" = server ] && mkdir lost; then echo 'Error: bind: address already in use' >&2; exit 1; fi
      if [ "$1" = server ] && mkdir lost/again; then echo "Server: $4:$6"; echo 'panic: nil pointer' >&2; exit 2; fi
      exec "$REAL_TEMPORAL" "$@"`;
    const wrapper = path.join(tempFolder(), 'temporal');
    fs.writeFileSync(wrapper, loseTwice, { mode: 0o755 });
    vi.stubEnv('REAL_TEMPORAL', await findTemporal(expect.unreachable));
    vi.stubEnv('CUPEL_TEMPORAL_BIN', wrapper);
    const home = tempFolder();
    await startRun(await join(home));
    expect(fs.existsSync(path.join(home, 'server/lost/again'))).toBe(true);
  });

  it("does not blame an earlier start's fault", async () => {
    const wrapper = path.join(tempFolder(), 'temporal');
    const script =
      '#!/bin/sh\nif [ "$1" = server ]; then echo today >&2; exit 1; fi\necho temporal version 1.0.0';
    fs.writeFileSync(wrapper, script, { mode: 0o755 });
    vi.stubEnv('CUPEL_TEMPORAL_BIN', wrapper);
    await expectRefusal(tempFolder({ 'server/server.log': 'panic: yesterday\n' }), {}, /starting\. today\n/);
  });

  it('names a binary that is not Temporal', async () => {
    vi.stubEnv('CUPEL_TEMPORAL_BIN', process.execPath);
    await expectRefusal(tempFolder(), {}, /is not a working temporal command/);
  });
});
