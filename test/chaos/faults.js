// Each fault starts a run, strikes when `moment()` resolves, and sees the run to its end as a user would.
// It tells whether it was felt. One that was not came too late, and its round does not count.
import assert from 'node:assert';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { joinServer } from '#dist/worker/server/index.js';
import { startProxy } from './proxy.js';
import { signal, success, until } from './site.js';

const wasRepeated = ({ tasks }) => Object.values(tasks).some(({ attempts }) => attempts > 1);

/** Gives the command again if the fault has ended it. */
async function carryOn(site, run, env) {
  const { code, stderr } = await run.ended;
  assert(!/^\s+at .+:\d+:\d+\)?$/m.test(stderr), `It printed a stack trace:\n${stderr.slice(-1500)}`);
  return success(code === 0 ? run : site.run(env));
}

/** No roles means every process. */
const killing = (...roles) =>
  async function ({ site, moment }) {
    const run = site.run();
    await moment(run);
    const victims = site.processes(...roles);
    // Frozen first, so that none sees another die and tidies up.
    signal('SIGSTOP', victims);
    signal('SIGKILL', victims);
    return wasRepeated(await (roles[0] === 'step' ? success(run) : carryOn(site, run)));
  };

async function stop({ site, moment }) {
  const run = site.run();
  await moment(run);
  signal('SIGTERM', [run]);
  await carryOn(site, run);
  return run.code !== 0;
}

/** A worker sleeps through its heartbeat timeout, and its steps wake to find their work given to another. */
async function freeze({ site, dag, random, moment, nextStage }) {
  const server = await joinServer({ home: site.home, say() {} });
  const { connect } = await import('#dist/client/index.js');
  const client = await connect({ address: server.address });
  const sleeper = site.cupel(['worker']);
  const { runId } = await client.trigger(dag);
  await moment(sleeper);
  const frozen = site.processes().filter(({ role }) => role !== 'keeper' && role !== 'server');
  signal('SIGSTOP', frozen);
  const other = site.cupel(['worker']);

  async function finish(id) {
    const status = await client.wait(id);
    assert(status.state === 'success', `The run ended as ${status.state}: ${status.error}`);
    return status;
  }
  const wakesAfterRun = random.share() < 0.4;
  if (wakesAfterRun) {
    await finish(runId);
    // They wake to a lake that a later run has changed, where the pipeline has one.
    if (nextStage()) await finish((await client.trigger(dag)).runId);
  } else {
    await until(async () => {
      const status = await client.status(runId);
      return status.state !== 'running' || wasRepeated(status);
    }, 250);
    await setTimeout(random.below(600));
  }
  // The steps wake first. Their worker would end them as soon as it heard from the server.
  signal(
    'SIGCONT',
    frozen.filter(({ role }) => role !== 'worker'),
  );
  const status = await finish(runId);
  if (wakesAfterRun) await setTimeout(3000);
  signal('SIGCONT', frozen);
  signal('SIGINT', [sleeper, other]);
  await Promise.all([sleeper.ended, other.ended, client.close()]);
  await server.leave();
  return wasRepeated(status);
}

async function cut({ site, random, moment }) {
  const server = await joinServer({ home: site.home, say() {} });
  const proxy = await startProxy(server.address);
  const env = { TEMPORAL_ADDRESS: proxy.address };
  const run = site.run(env);
  await moment(run);
  proxy.cut(random.pick(['reset', 'silent']));
  // Within the heartbeat timeout, or past it.
  await setTimeout(random.pick([2000, 18_000]));
  const wasOpen = run.code !== 0;
  proxy.mend();
  await carryOn(site, run, env);
  await server.leave();
  return wasOpen;
}

const NO_ROOM = /disk is full|size limit/;

async function withoutRoom({ site, moment }, takeRoom) {
  const run = site.run();
  await moment(run);
  const giveRoom = takeRoom();
  await until(() => run.isOver || NO_ROOM.test(run.stderr));
  assert(run.code === 0 || NO_ROOM.test(run.stderr), `It did not say that there is no room:\n${run.stderr}`);
  giveRoom();
  await carryOn(site, run);
  return NO_ROOM.test(run.stderr);
}

/** The home, Temporal's database included, is on a small tmpfs that only this round can see. */
function fullDisk(round) {
  const { home } = round.site;
  assert(execFileSync('findmnt', ['-no', 'SOURCE', home], { encoding: 'utf8' }).trim() === 'chaos');
  const resize = (size) =>
    spawnSync('mount', ['--options-mode=ignore', '-o', `remount,size=${size}`, home]).status === 0;
  const spare = round.random.pick([0, 0, 20_000, 100_000]);
  function used() {
    const { blocks, bfree, bsize } = fs.statfsSync(home);
    return (blocks - bfree) * bsize;
  }
  return withoutRoom(round, () => {
    // It fails if more has been written meanwhile.
    for (let tries = 0; !resize(used() + spare); tries++) assert(tries < 100, 'The tmpfs cannot be shrunk');
    return () => assert(resize('512m'));
  });
}

/** The steps' writes are cut short, while the server's go through. */
function fileLimit(round) {
  return withoutRoom(round, () => {
    const bytes = round.random.pick([0, 300, 1000]);
    for (const { pid } of round.site.processes('worker', 'step'))
      spawnSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}`]);
    return () => undefined;
  });
}

/** No crash, but a second run in the same home: of the same DAG, or of a copy with another name. */
async function twin({ site, dag, stage, random, judge }) {
  const name = stage === 0 && random.share() < 0.3 ? 'twin' : dag;
  const yaml = fs.readFileSync(path.join(site.project, 'dag.yaml'), 'utf8');
  if (name !== dag)
    fs.writeFileSync(path.join(site.project, 'twin.yaml'), yaml.replace(/^dag: .*/m, 'dag: twin'));
  const runs = [site.run(), site.run({}, name === dag ? 'dag.yaml' : 'twin.yaml')];
  const [first, second] = await Promise.all(runs.map(success));
  await judge.requireRight(name);
  return Object.keys(first.tasks).some(
    (id) => first.tasks[id].state === 'success' && second.tasks[id].state === 'success',
  );
}

export const FAULTS = {
  'kill-worker': killing('worker'),
  'kill-step': killing('step'),
  'kill-server': killing('server'),
  'orphan-server': killing('worker', 'keeper'),
  'kill-all': killing(),
  stop,
  freeze,
  cut,
  'full-disk': fullDisk,
  'file-limit': fileLimit,
  twin,
};
