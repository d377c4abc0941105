import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { findings } from '../support/compile.js';
import { engine } from '../support/engine.js';
import { states, succeeded } from '../support/project.js';
import { openReport } from '../support/report.js';

const gallery = fs.readFileSync(path.join(import.meta.dirname, 'blocks.yaml'), 'utf8');
const shown = (count) => Number(count).toLocaleString('en-US');
const HOSTILE = '<script>alert(1)</script> *a*';

test('every kind of block draws, says what it left out, and keeps text as text', async () => {
  const e = engine({ 'dag.yaml': gallery });
  succeeded(await e.run());
  const { text, charts, figure } = await openReport(
    path.join(e.folder, '.cupel/reports/gallery/report.html'),
  );

  for (const expected of [
    `Weather at ${HOSTILE}`,
    `Readings of three stations, <b>among them</b> ${HOSTILE}.`,
    'These rows are made up.',
    '2023 is the last year.',
    'ml.never was skipped, as this is not true: (select count(*) from gold.features) < 20',
  ]) {
    expect(text).toContain(expected);
  }
  expect(text).not.toMatch(/Never shown|Hidden/);
  expect(charts.map(({ title }) => title).slice(8)).toEqual([
    'Temperature: feature importance, random forest',
    'Temperature: predicted against actual, linear',
    'Temperature: predicted against actual, random forest',
    'Temperature: residuals, random forest',
    'ml.warm: feature importance, decision tree',
    'ml.warm: confusion matrix, decision tree',
    'ml.warm: ROC, decision tree',
  ]);
  const [[rows, frost]] = await e.rows('gallery.silver.days', 'count(*), count_if(temp_c < 0)');
  expect(figure('Line')).toMatchObject({
    marks: 3,
    text: expect.stringContaining(`400 equal bands. ${shown(rows)} rows are shown as 1,199 means.`),
  });
  expect(figure('Bar').marks).toBe(12);
  expect(figure('Scatter')).toMatchObject({
    marks: 2000,
    text: expect.stringContaining(`A sample of 2,000 of ${shown(rows)} rows.`),
  });
  expect(figure('Heat map').marks).toBe(48);
  expect(figure('Nothing').text).toBe('Nothingno rows');
  expect(figure('Table').text).toContain(`The first 50 of ${shown(rows)} rows.`);
  expect(figure('Data quality').text).toContain(
    `silver.days${shown(rows)}${shown(rows - frost)}${shown(frost)}${4383 - rows}`,
  );
  expect(figure('Tasks').text).toContain(`gold.featuressuccess${shown(rows)}`);
});

test('a report that fails costs nothing else, and one that stands is cached while its file is there', async () => {
  const dag = (block: string) => ({
    'dag.yaml': `dag: d\ntasks: { page: { report: { show: [{ title: T, ${block} }] } } }\ngold: { t: { sql: "select 'a' as x, 1 as y" }, unread: { sql: select 1 } }`,
  });
  const e = engine(dag('bar: "select y, x from gold.t"'));
  expect((await e.run()).error).toBe(
    'tasks.page failed: In block 1, bar "T": x must be a number to be drawn there.',
  );
  e.write(
    dag(
      'chart: from gold.t, spec: { mark: point, transform: [{ lookup: x, from: { data: { url: other.csv }, key: x, fields: [z] } }] }',
    ),
  );
  expect((await e.run()).error).toContain(
    'a report must stand alone, so it cannot load or link to other.csv',
  );

  e.write(dag('bar: from gold.t'));
  expect(states(await e.run())).toEqual({
    'gold.t': 'cached',
    'gold.unread': 'cached',
    'tasks.page': 'success',
  });
  expect(states(await e.run())['tasks.page']).toBe('cached');
  const file = path.join(e.folder, '.cupel/reports/d/page.html');
  expect(fs.readFileSync(file, 'utf8')).toContain('<td>gold.unread</td><td>cached</td>');
  fs.rmSync(file);
  expect(states(await e.run())['tasks.page']).toBe('success');
});

test.each([
  ['{ text: "${{ env.KEY }}" }', 'report is kept where others can read it'],
  ['{ chart: select 1 }', 'chart needs spec beside it.'],
  ['{ model: ml.nope }', 'Unknown task ml.nope.'],
  ['{ lien: select 1 }', 'Did you mean line?'],
])('the block %s is refused', async (block, message) => {
  expect(await findings(`dag: d\ntasks: { r: { report: { show: [${block}] } } }`)).toEqual([
    expect.stringContaining(message),
  ]);
});

test("a chart of one's own gets booleans as such, dotted names, and dates in UTC", async () => {
  vi.stubEnv('TZ', 'America/New_York');
  const e = engine({
    'dag.yaml': `dag: d
tasks:
  page:
    report:
      show:
        - chart: from (values (date '2024-01-01', 1, true), (date '2024-06-01', 2, false)) as _(day, "Avg. temp", ok)
          spec:
            transform: [filter: datum.ok]
            mark: bar
            encoding: { x: { field: day, timeUnit: month, type: ordinal }, y: { field: Avg. temp, type: quantitative, title: T } }`,
  });
  succeeded(await e.run());
  const labels = [
    ...fs
      .readFileSync(path.join(e.folder, '.cupel/reports/d/page.html'), 'utf8')
      .matchAll(/>([^<>]+)<\/text>/g),
  ].map(([, text]) => text);
  expect(labels.filter((label) => /^(Jan|Jun|Dec|1.0)$/.test(label))).toEqual(['Jan', '1.0']);
});

test("takes users' names and values as they are, but for a URL's credentials", async () => {
  const e = engine({
    'dag.yaml': `dag: d
params:
  day: { type: date, default: 2024-01-31 }
  urls: { type: list, default: ['https://bob:hunter2@example.invalid/x.csv?sig=hunter2'] }
gold:
  t: { sql: "select 3 as quality_flag, 1 as \\"Driver's age\\", 2 as \\"Wind (m.s)\\"" }
tasks:
  page:
    report:
      show:
        - text: Day \`\${{ params.day }}\`
        - quality: [gold.t]
        - chart: from gold.t
          spec: { mark: point, encoding: { x: { field: "Driver's age" }, y: { field: Wind (m.s) } } }`,
  });
  succeeded(await e.run());
  const html = fs.readFileSync(path.join(e.folder, '.cupel/reports/d/page.html'), 'utf8');
  for (const expected of ['<code>2024-01-31</code>', '>Wind (m.s)</text>', 'https://example.invalid/x.csv'])
    expect(html).toContain(expected);
  expect(html).not.toContain('hunter2');
});
