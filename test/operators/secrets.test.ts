import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, states } from '../support/project.js';
import { serve } from './server.js';

const [TOKEN, HOOK] = ['Zq7xKv93mWp2Lr8d', 'Hj4nB6tYc1Fs5GeU'];

test('a secret is nowhere in the home, though tasks print it and fail', async () => {
  // The padding puts the token across the point at which a body is cut.
  const api = await serve(({ url, headers }) => [400, `${url} ${headers.authorization}`.padStart(304, '.')]);
  const user = project(
    {
      [`${TOKEN}/in.csv`]: 'a\n1\n',
      'leak.ts': `
        export default async function* ({ values, checkpoint, log }: any) {
          log(process.env.TOKEN, values);
          yield [{ a: 1 }];
          await checkpoint({ next: 'page?token=' + values.token });
          throw new Error(values.token);
        }`,
      'dag.yaml': `
dag: secrets
bronze:
  one: { sql: select 1 as a }
  found: { ingest: { from: "\${{ env.TOKEN }}/in.csv" } }
  absent: { ingest: { from: "\${{ env.TOKEN }}/absent.csv" } }
tasks:
  shell:
    shell: echo "$TOKEN"; printf me:%s "$TOKEN" | base64; printf '%01495d%s' 0 "$TOKEN"; exit 1
    env: &env { TOKEN: "\${{ env.TOKEN }}" }
  passes: { shell: 'printf %s "$TOKEN" | tee got.txt', env: *env }
  header: { http: { get: "${api.origin}/?key=\${{ env.TOKEN }}", headers: { Authorization: "Bearer \${{ env.TOKEN }}" } } }
  hook: { http: { post: "\${{ env.HOOK }}" } }
  script: { script: { file: leak.ts, with: { token: "\${{ env.TOKEN }}" } }, env: *env }
  export: { export: { from: bronze.one, to: "\${{ env.TOKEN }}/out.csv" } }
  wait: { wait: { file: "\${{ env.TOKEN }}/in.csv" } }
  bad_url: { wait: { url: "\${{ env.TOKEN }}" } }
notify: { http: { post: "\${{ env.HOOK }}", json: "\${{ run.error }}" } }
`,
    },
    { TOKEN, HOOK: `${api.origin}/hooks/${HOOK}` },
  );
  const { stdout, stderr } = await user.cupel('run', 'dag.yaml', '--json');
  const run = JSON.parse(stdout);
  expect(run.engine).toBe('temporal');
  expect(states(run)).toMatchObject({
    'bronze.found': 'success',
    'tasks.export': 'success',
    'tasks.wait': 'success',
    'tasks.shell': 'failed',
  });
  expect(run.tasks['tasks.script'].error).toMatch(/Error: \*\*\*$/);
  expect(user.read('got.txt')).toBe(TOKEN);
  expect(api.at('/?key=')[0].headers.authorization).toBe(`Bearer ${TOKEN}`);

  const files = fs
    .readdirSync(user.home, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
  const texts = [
    ['output', stdout + stderr],
    ...files.map((file) => [file, file + fs.readFileSync(file, 'latin1')]),
  ];
  const holding = (text: string) =>
    texts.filter(([, content]) => content.includes(text)).map(([name]) => name);
  // History can be searched this way.
  expect(holding('The command exited').filter((file) => /\.(db|sqlite)/.test(file))).not.toEqual([]);
  for (const part of [TOKEN.slice(0, 8), HOOK.slice(0, 8), btoa(`me:${TOKEN}`).slice(4, 20)])
    expect(holding(part)).toEqual([]);
});
