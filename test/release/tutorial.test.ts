// Follows docs/tutorial.md as a reader would: saves its files, types its commands, and expects what it shows.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { root, tempFolder } from '../support/files.js';
import { project } from '../support/project.js';
import { service } from '../support/up.js';
import { blocksOf } from './pages.js';

const FREE_PORTS = ['--port', '0', '--ui-port', '0', '--api-port', '0'];

test('the tutorial does what it says', { timeout: 900_000 }, async () => {
  const reader = project();
  const bin = tempFolder();
  fs.symlinkSync(path.join(root, 'bin/cupel.js'), path.join(bin, 'cupel'));
  const PATH = [bin, path.dirname(process.execPath), process.env.PATH].join(path.delimiter);

  async function type(lines: string) {
    if (lines === 'cupel up\n') {
      const up = service(reader, 'up', ...FREE_PORTS);
      await up.says('Cupel is up');
      expect(up.output.stderr).toMatch(/cafe.*06:00/);
      return up.output.stderr;
    }
    const env = { ...reader.variables(), PATH };
    const shell = spawn('bash', ['-ec', `exec 2>&1\n${lines}`], { cwd: reader.folder, env, detached: true });
    onTestFinished(() => void (shell.exitCode ?? process.kill(-shell.pid!, 'SIGKILL')));
    let output = '';
    shell.stdout.setEncoding('utf8').on('data', (text) => (output += text));
    const [code] = await once(shell, 'close');
    expect(code, lines + output).toBe(0);
    return output;
  }

  let output = '';
  for (const { language, text, lead } of blocksOf('docs/tutorial.md')) {
    if (language === 'sh') output = await type(text);
    else if (language === 'text')
      for (const line of text.trim().split('\n')) expect(output).toMatch(shown(line));
    else reader.write({ [/Save this as `(.*?)`/.exec(lead)![1]]: text });
  }
  expect(reader.read('.cupel/reports/cafe/report.html')).toContain('Cups a day');
});

/** `…` stands for anything. */
function shown(line: string) {
  return new RegExp(line.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replace(/ ?… ?/g, '.*'));
}
