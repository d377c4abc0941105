import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { stillAlive } from '../support/processes.js';
import { project, states, until } from '../support/project.js';

/** Starts a plain child, one in a session of its own, an orphan in its own, and one with no environment. */
const spawner = `
  sleep 300 & echo $! >> "$1"
  node -e '
    const { spawn } = require("child_process");
    const child = spawn("sleep", ["300"], { detached: true, stdio: "inherit" });
    console.log(child.pid);
    child.unref();' >> "$1"
  env -i sleep 300 & echo $! >> "$1"
`;

function pidsIn(folder: string, name: string) {
  const file = path.join(folder, name);
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').filter(Boolean).map(Number) : [];
}

test('output is logged, values stay text, and nothing outlives a command', async () => {
  const text = `it's "quoted" $(touch made) \`touch made\` \${{ env.HOME }}; *`;
  const user = project({
    'spawn.sh': spawner,
    'dag.yaml': `
dag: commands
params: { text: { type: string } }
tasks:
  text:
    shell: printf '%s|%s' "$TEXT" "$COUNT" > text.txt; echo out; echo err >&2; printf unfinished
    env: { TEXT: "\${{ params.text }}", COUNT: 3 }
  fails: { shell: 'seq 1 30; exit 7' }
  leaves: { shell: sh spawn.sh left.txt }
  gone: { needs: tasks.leaves, shell: 'ps -A -o pid=,stat= > after.txt' }
  own_group: { shell: 'kill 0; sleep 300' }
  hangs: { shell: 'echo $$ > slow.txt; sleep 300', timeout: 3s }
`,
  });
  const run = await user.run('--param', `text=${text}`);

  expect(user.read('text.txt')).toBe(`${text}|3`);
  expect(fs.existsSync(path.join(user.folder, 'made'))).toBe(false);
  for (const line of ['out', 'err', 'unfinished'])
    expect(user.log(run, 'tasks.text')).toMatch(new RegExp(`info  ${line}$`, 'm'));
  expect(run.tasks['tasks.fails'].error).toBe(
    'The command exited with code 7:\n21\n22\n23\n24\n25\n26\n27\n28\n29\n30',
  );
  expect(run.tasks['tasks.own_group'].error).toBe('The command was killed by SIGTERM.');
  expect(run.tasks['tasks.hangs'].error).toBe('It timed out after 3 s.');
  expect(stillAlive(pidsIn(user.folder, 'slow.txt'))).toEqual([]);

  expect(states(run)['tasks.gone']).toBe('success');
  const left = pidsIn(user.folder, 'left.txt');
  expect(left).toHaveLength(3);
  for (const pid of left) expect(user.read('after.txt')).not.toMatch(new RegExp(`^ *${pid} +[^Z ]`, 'm'));
});

test.each(['SIGINT', 'SIGKILL'] as const)(
  "a command's whole tree ends when its worker gets %s",
  async (signal) => {
    const user = project({
      'spawn.sh': spawner,
      'dag.yaml': 'dag: tree\ntasks: { hangs: { shell: "sh spawn.sh pids.txt; sleep 300" } }',
    });
    const { child, ended } = user.start('run', 'dag.yaml', '--in-process');
    await until(() => pidsIn(user.folder, 'pids.txt').length === 3);
    const pids = pidsIn(user.folder, 'pids.txt');
    expect(stillAlive(pids)).toHaveLength(3);
    child.kill(signal);
    await ended;
    await until(() => stillAlive(pids).length === 0);
  },
);
