import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { generate } from '#dist/dags/isd_temperature/generate.js';
import { root, tempFolder } from '../support/files.js';
import { project, states, succeeded } from '../support/project.js';

const dag = path.join(root, 'dags/isd_temperature.yaml');

describe('the isd_temperature sample', () => {
  it('has a generator that repeats itself for a seed', async () => {
    const contents = async (seed: number) => {
      const folder = tempFolder();
      await generate({ folder, rows: 300, seed });
      return fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'base64'));
    };
    expect(await contents(1)).toEqual(await contents(1));
    expect(await contents(1)).not.toEqual(await contents(2));
  });

  it('accounts for every generated record, and stays cached when files are only touched', async () => {
    const { folder, run, query } = project();
    const source = path.join(folder, 'stations');
    await generate({ folder: source, rows: 12_345 });
    succeeded(await run(dag, '--param', 'source=stations', '--select', 'bronze.reports'));
    const [{ rows, rejects }] = await query(
      `select (select count(*) from bronze.reports) as rows, (select count(*) from bronze.reports_rejects) as rejects`,
      dag,
    );
    expect(rejects).toBeGreaterThan(0);
    expect(rows + rejects).toBe(12_345);

    for (const name of fs.readdirSync(source)) fs.utimesSync(path.join(source, name), 0, 0);
    const again = await run(dag, '--param', 'source=stations', '--select', 'bronze.reports');
    expect(states(again)).toEqual({ 'bronze.reports': 'cached' });
  });
});
