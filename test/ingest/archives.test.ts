import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { pack } from 'tar-stream';
import { describe, expect, it } from 'vitest';
import { lacksSharedData, sharedData, tempFolder, writeFiles } from '../support/files.js';
import { ingestTask } from './ingest-task.js';

const csv = (n) => Buffer.from(`n\n${n}\n`);
const zip = (files, level = 6) => Buffer.from(zipSync(files, { level }));

async function tar(files, header = {}) {
  const archive = pack();
  for (const [name, content] of Array.isArray(files) ? files : Object.entries(files))
    archive.entry({ name, ...header }, content);
  archive.finalize();
  const chunks = [];
  for await (const chunk of archive) chunks.push(chunk);
  return Buffer.concat(chunks);
}

const long = csv(Array.from({ length: 30_000 }, (_, n) => n).join('\n'));
const whole = await tar({ 'a.csv': csv(1), 'b.csv': long });
const nested = zip({
  'a.csv': csv(1),
  'år/b.csv.gz': gzipSync(csv(2)),
  'inner.zip': zip({ 'c.csv': csv(3), '__MACOSX/._c.csv': Buffer.alloc(9) }),
  'more.tgz': gzipSync(await tar({ './.git/x': long, './d.csv': csv(4), './notes.txt': csv(5) })),
  '.DS_Store': Buffer.alloc(9),
});

describe('archives', () => {
  it.each([
    [
      undefined,
      ['a.csv 1', 'inner.zip/c.csv 3', 'more.tgz/d.csv 4', 'more.tgz/notes.txt 5', 'år/b.csv.gz 2'],
    ],
    ['*.csv', ['a.csv 1', 'inner.zip/c.csv 3', 'more.tgz/d.csv 4']],
    ['år/*', ['år/b.csv.gz 2']],
    [
      ['!*.txt', '!inner.zip', '!*.gz'],
      ['a.csv 1', 'more.tgz/d.csv 4'],
    ],
  ])('are read through any nesting, with members: %j', async (members, expected) => {
    const task = ingestTask(tempFolder({ all: nested }), { members });
    await task.run();
    expect(await task.rows()).toEqual(expected.map((row) => `all/${row}`));
  });

  it("reads other tools' zip64 and tar", async () => {
    const folder = tempFolder({ 'a.csv': csv(1) });
    const script = `
import tarfile, zipfile
zipfile.ZIP64_LIMIT = zipfile.ZIP_FILECOUNT_LIMIT = 0
with zipfile.ZipFile('x.zip', 'w', zipfile.ZIP_DEFLATED) as z: z.write('a.csv')
with tarfile.open('x.tar', 'w') as t: t.add('a.csv', 'a' * 200)`;
    execFileSync('python3', ['-c', script], { cwd: folder });
    const task = ingestTask(folder, { from: 'x.*' });
    await task.run();
    expect(await task.rows()).toEqual([`x.tar/${'a'.repeat(200)} 1`, 'x.zip/a.csv 1']);
  });

  it('are opened once, and only their changed members are redone', async () => {
    const folder = tempFolder({ 'x.tar.gz': gzipSync(await tar({ a: csv(1), b: csv(2), c: csv(3) })) });
    const task = ingestTask(folder);
    await task.run();
    expect(await task.run()).toMatchObject({ state: 'cached', log: [] });
    writeFiles(folder, { 'x.tar.gz': gzipSync(await tar({ a: csv(1), b: csv(7) })) });
    const { log, partsDone } = await task.run();
    expect(log.slice(0, 3)).toEqual(['Opening x.tar.gz.', 'Changed: x.tar.gz/b.', 'Removed: x.tar.gz/c.']);
    expect(partsDone).toBe(1);
    expect(await task.rows()).toEqual(['x.tar.gz/a 1', 'x.tar.gz/b 7']);
    expect(task.storedFiles().filter((file) => file.endsWith('.br'))).toHaveLength(2);
  });

  const flipped = zip({ a: csv(1) }, 0);
  flipped[flipped.indexOf('n\n1') + 2]++;
  const deep = (levels) => (levels === 0 ? csv(1) : zip({ z: deep(levels - 1) }));
  const zeros = Buffer.concat(Array(100).fill(gzipSync(Buffer.alloc(1 << 20, '1\n'))));

  it.each([
    ['x is an archive with no files', () => zip({})],
    ['x is a truncated or damaged archive', () => nested.subarray(0, -30)],
    ['x/i.zip is a truncated or damaged archive', () => zip({ 'i.zip': nested.subarray(0, -30) })],
    ['a fails its checksum', () => flipped],
    ['x is a truncated or damaged archive', () => whole.subarray(0, 90_000)],
    ['its end mark is missing', () => whole.subarray(0, 1024)],
    ['x is a truncated or damaged gzip', () => gzipSync(whole).subarray(0, 30_000)],
    ['x is a truncated or damaged gzip', () => gzipSync(whole).subarray(0, -4)],
    ['x/a.gz is a truncated or damaged gzip', () => tar({ 'a.gz': gzipSync(long).subarray(0, -9) })],
    ['lies outside it: a/../../b', () => zip({ 'a/../../b': csv(1) })],
    ['lies outside it: ../b', () => tar({ '../b': csv(1) })],
    ['x/a is a link', () => tar({ a: '' }, { type: 'symlink', linkname: 'b' })],
    ['x holds a twice', () => tar(Array(2).fill(['a', csv(1)]))],
    ['x is an Excel workbook', () => zip({ '[Content_Types].xml': csv(1) })],
    ['more than 4 levels deep', () => deep(5)],
    ['x unpacks to more than 2,500 times', () => zip({ 'a.gz': zeros })],
    ['No file in x matches members. It holds a.txt', () => zip({ 'a.txt': csv(1) })],
  ])('fail with "%s"', async (message, make) =>
    expect(ingestTask(tempFolder({ x: await make() }), { members: '!*.txt' }).run()).rejects.toMatchObject({
      permanent: true,
      message: expect.stringContaining(message),
    }),
  );
});

describe.skipIf(lacksSharedData)('real files', () => {
  it('one task reads every layout of Citi Bike trips', async () => {
    const columns = {
      started_at: { type: 'timestamp', aliases: 'starttime', formats: '%m/%d/%Y %H:%M:%S' },
      start_station_name: 'text',
      ride_id: 'text',
      bike_id: 'integer',
      birth_year: 'integer',
    };
    const from = ['jc', 'nyc', 'zip'];
    const task = ingestTask(path.join(sharedData, 'citibike'), { from, columns, max_rejects: 0 });
    await task.run();
    const nulls = Object.keys(columns).map((name) => `count_if(${name} is null)::int`);
    const [jc, ...others] = await task.read(
      `if(_source like 'jc/%', 'jc', _source) as source, count(*)::int as rows, [${nulls}] as nulls`,
      '',
      'group by 1 order by 1',
    );
    expect(jc).toEqual({ source: 'jc', rows: 1_377_858, nulls: [0, 103, 608_725, 769_133, 790_803] });
    expect(others.map(({ rows }) => rows)).toEqual([9999, 99, 4212, 53, 5, 5, 4881]);
    expect(others.map(({ nulls }) => nulls[0])).toEqual(Array(7).fill(0));
    expect(await task.read('_source', '_drift', `where _source like 'jc/%'`)).toHaveLength(2);
  });
});
