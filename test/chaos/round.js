// One round, in a process of its own. Without a fault, it makes the undisturbed runs that the others are held against.
import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { FAULTS } from './faults.js';
import { PIPELINES } from './pipelines.js';
import { filesIn, isInStep, logOf, signCounter, tasksInFlight, watchTrees } from './progress.js';
import { randomFrom } from './random.js';
import { siteAt, success, until } from './site.js';
import { judgeOf, requireRows } from './tables.js';

const { folder, references, pipeline, target, fault, seed } = JSON.parse(process.argv[2]);
const { dag, stages, rows = {} } = PIPELINES[pipeline];
const site = siteAt(folder);
const referenceAt = (stage, name = '') => path.join(references, `stage-${stage}`, name);
/** Times are kept to the nanosecond, since `ingest` knows a file by them. */
const copy = (from, to) => execFileSync('cp', ['-a', `${from}/.`, to]);

async function makeReferences() {
  const { planRun } = await import('#dist/compiler/plan-run.js');
  for (const [stage, layOut] of stages.entries()) {
    layOut(site.project);
    const { plan } = await planRun(path.join(site.project, 'dag.yaml'), {
      input: {},
      time: new Date().toISOString(),
    });
    const counters = plan.tasks.map(({ id }) => [id, signCounter(site, dag, id)]);
    const run = site.run();
    await until(() => counters.forEach(([, count]) => count()) ?? run.isOver, 50);
    const { tasks } = await success(run);
    await requireRows(site.lake, dag, rows);
    const signs = counters
      .filter(([id]) => tasks[id].state === 'success')
      .map(([id, count]) => [id, count()]);
    fs.rmSync(path.join(site.home, 'logs'), { recursive: true });
    fs.mkdirSync(referenceAt(stage));
    for (const name of ['project', 'home']) copy(site[name], referenceAt(stage, name));
    fs.writeFileSync(referenceAt(stage, 'signs.json'), JSON.stringify(signs));
  }
  return {};
}

async function play() {
  const random = randomFrom(seed);
  const stage = random.below(stages.length);
  const tasks = JSON.parse(fs.readFileSync(referenceAt(stage, 'signs.json'), 'utf8')).filter(
    ([id]) => id === (target ?? id),
  );
  assert(tasks.length > 0, `No task named ${target} does any work`);
  const [task, signs] = random.pick(tasks);
  // From the task's start up to its last sign, the commit, after which it is over in a moment.
  const sign = random.below(signs);
  process.send({ story: `run ${stage + 1}` });

  if (stage > 0) for (const name of ['project', 'home']) copy(referenceAt(stage - 1, name), site[name]);
  // A server's first start is slow, so even an empty lake comes with a history of runs.
  else copy(referenceAt(0, 'home/server'), path.join(site.home, 'server'));
  stages[stage](site.project);
  // With one thread, parts run one at a time.
  process.env.CUPEL_THREADS = random.pick(['1', '1', '2']);
  const lakes = [referenceAt(stage, 'home/lake')];
  const judge = judgeOf(site.lake, lakes, dag);
  const count = signCounter(site, dag, task);
  let [wasInFlight, trees] = [true, undefined];

  async function moment(command) {
    process.send({ story: `run ${stage + 1}, after ${sign} of the ${signs} files of ${task}` });
    site.processes();
    await until(() => command.isOver || logOf(site, task));
    const log = logOf(site, task);
    const hasEnded = () => fs.readFileSync(log, 'utf8').includes(' Ended: ');
    await until(() => command.isOver || (count() >= sign && isInStep(site)) || hasEnded(), 5);
    wasInFlight = tasksInFlight(site).length > 0;
    trees = watchTrees(site, dag);
  }
  function nextStage() {
    if (stage + 1 === stages.length) return false;
    lakes.push(referenceAt(stage + 1, 'home/lake'));
    stages[stage + 1](site.project);
    return true;
  }

  const over = new AbortController();
  const [wasFelt] = await Promise.all([
    FAULTS[fault]({ site, dag, stage, random, judge, moment, nextStage }).finally(() => over.abort()),
    judge.poll(over.signal),
  ]);
  await until(() => site.processes().length === 0, 100);
  await judge.requireRight();
  assert(!trees?.lost.size, `${trees?.lost.size} of ${trees?.saved} saved trees were lost`);
  assert.deepEqual(filesIn(path.join(site.home, 'tmp')), [], 'Scratch files are left');
  await judge.requireTidy();
  return { isLate: !(wasInFlight && wasFelt), trees: trees?.saved };
}

/** Includes the processes that it has waited for, and theirs, but not orphans. */
function cpuSeconds() {
  const fields = fs.readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
}

const result = await (fault ? play() : makeReferences()).catch((error) => {
  // The tmpfs ends with this process.
  if (fault === 'full-disk') copy(site.home, `${site.home}-copy`);
  return { error: error.code === 'ERR_ASSERTION' ? error.message : error.stack };
});
process.send({ ...result, isOver: true, cpu: cpuSeconds() }, () => process.exit());
