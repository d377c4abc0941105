import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ingestText } from './support.js';

const fileOf = (texts: string[], delimiter = ',') =>
  [`n${delimiter}v`, ...texts.map((text, n) => `${n}${delimiter}"${text}"`), ''].join('\n');

/** Each text's value, or REJECT. */
async function read(column, texts: string[], { delimiter = ',', ...spec } = {}) {
  const columns = { n: 'integer', v: column };
  const { rows } = await ingestText(fileOf(texts, delimiter), { columns, max_rejects: '100%', ...spec });
  const values = new Map(rows.map(({ n, v }) => [Number(n), v]));
  return texts.map((_, n) => (values.has(n) ? values.get(n) : 'REJECT'));
}

async function expectValues(column, cases: [string, string | null][], spec = {}) {
  const values = await read(
    column,
    cases.map(([text]) => text),
    spec,
  );
  expect(cases.map(([text], index) => [text, values[index]])).toEqual(cases);
}

describe('values', () => {
  it('integer', () =>
    expectValues('integer', [
      ['007', '7'],
      [' +5 ', '5'],
      ['1986.0', '1986'],
      ['1,234,567', '1234567'],
      ['1e3', '1000'],
      ['9223372036854775807', '9223372036854775807'],
      ['\\N', null],
      ['NULL', null],
      ...['1.7', '9223372036854775808', '1.23E+15', '0x10', '1_000', '12,34', '-'].map((text) => [
        text,
        'REJECT',
      ]),
    ]));

  it('double', () =>
    expectValues('double', [
      ['-.5', '-0.5'],
      ['−2.', '-2.0'],
      ['1 234.5', '1234.5'],
      ['1,234', '1234.0'],
      ['1E-3', '0.001'],
      ['-inf', '-inf'],
      ['NaN', null],
      ...['1,5', '1e999', '5%', '$5', '1.2.3'].map((text) => [text, 'REJECT']),
    ]));

  it('boolean', () =>
    expectValues('boolean', [
      ['TRUE', 'true'],
      ['no', 'false'],
      ['0', 'false'],
      ['2', 'REJECT'],
    ]));

  it('date', () =>
    expectValues('date', [
      ['20240229', '2024-02-29'],
      ['2024-03-04 00:00:00', '2024-03-04'],
      ['4-Mar-24', '2024-03-04'],
      ['March 4, 2024', '2024-03-04'],
      ...['20230229', '2024-04-31', '2024-03-04 10:00', 'epoch', '45355'].map((text) => [text, 'REJECT']),
    ]));

  it.each(['Y-02-29', 'Y0229', '2/29/Y'])('takes %s in leap years alone', async (form) => {
    const years = Array.from({ length: 2000 }, (_, index) => 1000 + index);
    const isLeap = (year) => new Date(Date.UTC(year, 1, 29)).getUTCDate() === 29;
    await expectValues(
      'date',
      years.map((year) => [form.replace('Y', year), isLeap(year) ? `${year}-02-29` : 'REJECT']),
    );
  });

  it('timestamp, in UTC where it has an offset', () =>
    expectValues('timestamp', [
      ['2024-01-01T00:00:00Z', '2024-01-01 00:00:00'],
      ['2024-01-01T00:00:00+10:00', '2023-12-31 14:00:00'],
      ['2024-01-01 00:00-0330', '2024-01-01 03:30:00'],
      ['2024-01-01T10:20', '2024-01-01 10:20:00'],
      ['2018-01-01 02:06:17.5410', '2018-01-01 02:06:17.541'],
      ['1/13/2015 12:01 AM', '2015-01-13 00:01:00'],
      ['2024-01-01 25:00:00', 'REJECT'],
    ]));

  it('formats are tried in written order', () =>
    expectValues({ type: 'date', formats: ['%d/%m/%Y', '%m/%d/%Y'] }, [
      ['01/13/2024', '2024-01-13'],
      ['03/04/2024', '2024-04-03'],
      ['2024-05-06', '2024-05-06'],
    ]));

  it('missing and required', async () => {
    const texts = ['-9999', '-9999.0', '?', '', '5'];
    const column = { type: 'double', missing: [-9999, '?'] };
    expect(await read(column, texts)).toEqual([null, null, null, null, '5.0']);
    expect(await read({ ...column, required: true }, texts)).toEqual([...Array(4).fill('REJECT'), '5.0']);
    expect(await read({ type: 'text', missing: '-' }, ['-', 'NA', ' x '])).toEqual([null, 'NA', ' x ']);
  });
});

describe('what one value leaves open', () => {
  const many = (text: string) => Array(500).fill(text);

  it('is settled by another, however far down', async () => {
    expect((await read('date', [...many('03/04/2024'), '25/04/2024']))[0]).toBe('2024-04-03');
    expect((await read('date', [...many('03/04/2024'), '04/25/2024']))[0]).toBe('2024-03-04');
    expect((await read('double', [...many('1.234'), '0,5']))[0]).toBe('1234.0');
  });

  it('or else fails, naming the key that settles it', async () => {
    const dates = /a.csv, line 2: v "03\/04\/2024" .* formats: "%d\/%m\/%Y" or "%m\/%d\/%Y"/;
    await expect(read('date', ['03/04/2024'])).rejects.toThrow(dates);
    await expect(read('date', ['03/04/2024', ...many('13/01/2024'), '01/13/2024'])).rejects.toThrow(dates);
    await expect(read('double', ['1,234'])).rejects.toThrow(/line 2: v "1,234" .* decimal: "\."/);
    await expect(read('double', ['1.234'], { delimiter: ';' })).rejects.toThrow(/decimal/);
    expect(await read('double', ['1,234'], { decimal: ',' })).toEqual(['1.234']);
  });
});

describe('the fast path', () => {
  const joined = (...parts) =>
    fc
      .tuple(...parts.map((part) => (Array.isArray(part) ? fc.constantFrom(...part) : part)))
      .map((all) => all.join(''));
  const number = joined(
    ['', '-'],
    ['0', '00', '7', '9999', '09999', '123456789012345'],
    ['', '.0', '.00', '.1', '.0e0', 'e-2', '.3333333333333333333'],
  );
  const year = ['1900', '2023', '2024'];
  const month = ['00', '01', '2', '02', '04', '12', '13'];
  const day = ['00', '1', '09', '28', '29', '30', '31'];
  const time = [
    '',
    ' 00:00',
    'T23:59',
    ' 7:05:09',
    'T10:00:60',
    ' 24:00:00',
    ' 01:02:03.5',
    'T01:02:03.123456Z',
  ];

  it.each([
    ['integer', '1', number],
    [{ type: 'integer', missing: [-9999, 0], required: true }, '1', number],
    [{ type: 'double', missing: 9999 }, '1', number],
    [{ type: 'double', missing: 9999, required: true }, '1', number],
    ['timestamp', '2024-01-01', joined(year, ['-'], month, ['-'], day, time)],
    ['date', '20240101', joined(year, month, day)],
    [
      { type: 'timestamp', formats: '%m/%d/%Y %H:%M:%S' },
      '1/1/2024 0:00:00',
      joined(month, ['/'], day, ['/'], year, time),
    ],
  ])('reads %j as the slow path does', async (column, first, text) => {
    const texts = [first, ...fc.sample(text, 1500)];
    // A padded value is never plain.
    const slow = await read(
      column,
      texts.map((each) => ` ${each}`),
    );
    const fast = await read(column, texts);
    expect(new Set(texts.filter((_, n) => fast[n] !== slow[n]))).toEqual(new Set());
    expect(new Set(fast).size).toBeGreaterThan(5);
  });
});
