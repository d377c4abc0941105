import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { project, states, until } from '../support/project.js';
import { fragile, servedDags } from '../support/served-dags.js';
import { service, startUp } from '../support/up.js';

describe('with nothing running', () => {
  test('looking makes no home, and an in-process run has its logs', async () => {
    const here = project(servedDags);
    expect(await here.json('runs', '--json')).toEqual([]);
    for (const command of ['status', 'logs', 'trigger'])
      expect((await here.cupel(command, 'greet')).code).toBe(2);
    expect(fs.existsSync(here.home)).toBe(false);

    const { runId } = await here.run('greet.yaml');
    expect((await here.cupel('logs', runId.slice(-6))).stdout).toMatch(
      /^gold\.hello \S+ info +Ended: success, 1 row\./m,
    );
  });

  test('a failed run is listed, shown and retried', async () => {
    const here = project({ 'dag.yaml': fragile('ends', 'x') });
    const { stderr } = await here.cupel('run', 'dag.yaml');
    const [, runId] = /retry (ends-[\w-]+)/.exec(stderr)!;
    expect((await here.cupel('status', runId.slice(0, -2))).stdout).toMatch(
      /gold\.parsed +failed.*\n.*Could not convert/,
    );

    here.write({ 'dag.yaml': fragile('ends', '1') });
    expect(states(await here.json('retry', runId, '--json'))).toEqual({
      'bronze.drawn': 'cached',
      'gold.parsed': 'success',
    });
    expect((await here.cupel('runs', 'dag.yaml', '--state', 'failed')).stdout.split('\n').slice(2)).toEqual([
      expect.stringMatching(`^${runId} +ends +failed`),
      '',
    ]);
    expect(await here.cupel('status', 'ends')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('fits 2 runs'),
    });
  });

  test('a run left by Ctrl-C says that it has no worker, and is cancelled', async () => {
    const here = project(servedDags);
    const running = service(here, 'run', 'gate.yaml');
    await running.says(/approve gate-\S+ tasks\.ask/);
    const [, runId] = /cancel (\S+)/.exec((await running.stop()).stderr)!;

    expect((await here.cupel('status', runId)).stderr).toContain('Its `cupel run` has stopped');
    expect(await here.json('cancel', runId, '--json')).toMatchObject({
      state: 'cancelled',
      tasks: { 'tasks.ask': { state: 'cancelled' } },
    });
    const queued = await here.cupel('trigger', 'greet');
    expect(queued).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('No worker is polling the queue cupel.'),
    });
  });
});

describe('beside `cupel up`', () => {
  const here = project({
    'dags/greet.yaml': servedDags['greet.yaml'],
    'dags/ends.yaml': fragile('ends', 'x'),
    'dags/steps.yaml': `${servedDags['gate.yaml']}  after: { needs: [tasks.ask], wait: { for: 1ms } }`,
    'dags/far.yaml':
      'dag: far\ngold:\n  one: { sql: select 1, queue: gpu }\ntasks:\n  look: { wait: { file: never, every: 1h } }',
  });
  beforeAll(() => startUp(here, 'dags'));

  test('trigger takes a path from the current folder, and refuses a wrong param', async () => {
    expect((await here.cupel('trigger', 'greet', '--param', 'place=in/x', '--wait')).code).toBe(0);
    expect(await here.query('select place from gold.hello', 'greet')).toEqual([
      { place: path.join(here.folder, 'in/x') },
    ]);
    expect(await here.cupel('trigger', 'greet', '--param', 'times=x')).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('"times" must be a whole number'),
    });
  });

  test('logs are followed through an approval', async () => {
    const { runId } = await here.json('trigger', 'gate', '--json');
    const following = service(here, 'logs', runId, '--follow');
    await following.says(`approve ${runId} tasks.ask`);
    expect(following.output.stdout).not.toContain('tasks.after');
    expect(await here.cupel('skip', runId, 'tasks.after')).toMatchObject({
      code: 1,
      stderr: 'error: tasks.after is not waiting for "skip". Its state is pending.\n',
    });
    expect(await here.json('approve', runId, 'tasks.ask', '--json')).toEqual({ runId });
    const { code, stdout } = await following.ended;
    expect([code, stdout.match(/^\S+(?=.*Ended: success)/gm)]).toEqual([0, ['tasks.ask', 'tasks.after']]);
  });

  test('what `up` ran, `up` retries', async () => {
    const failed = await here.cupel('trigger', 'ends', '--wait', '--json');
    expect(failed.code).toBe(1);
    here.write({ 'dags/ends.yaml': fragile('ends', '1') });
    const retried = await here.json('retry', JSON.parse(failed.stdout).runId, '--json');
    expect(retried.runId).toMatch(/^ends-retry-/);
    expect(states(retried)).toEqual({ 'bronze.drawn': 'cached', 'gold.parsed': 'success' });
  });

  test("waiting tells of a task's queue that nobody polls, and a wait is not listed as a run", async () => {
    const waiting = service(here, 'trigger', 'far', '--wait');
    await waiting.says('No worker is polling the queue gpu.');
    await until(() => waiting.output.stderr.includes('tasks.look: running'));
    expect((await waiting.stop()).code).toBe(130);
    expect(await here.json('runs', '--state', 'running', '--json')).toMatchObject([{ dag: 'far' }]);
    expect((await here.json('cancel', 'far', '--json')).state).toBe('cancelled');
  });
});
