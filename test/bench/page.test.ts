import { expect, test } from 'vitest';
import { prettify, writePage } from '#dist/bench/page.js';
import { faster, limit } from '#dist/bench/race.js';

const races = {
  hare: { title: 'The hare', input: 'real', method: 'Runs.', targets: { fox: faster(3, '3× the fox') } },
  snail: { title: 'Snail', input: 'generated', method: 'Creeps.', targets: { time: limit('Under `1` day') } },
};

const write = (before, name, figure, ratios) =>
  prettify(
    writePage(
      before,
      races,
      name && { name, circumstances: 'Today.', report: { figures: [figure], ratios } },
    ),
    'docs/benchmarks.md',
  );
const verdicts = (page) =>
  [...page.matchAll(/^\| \[.*\| (.*?) *\| (.*?) *\|$/gm)].map(([, ...cells]) => cells);

test('a race rewrites its own figures and verdicts, and keeps those of the others', async () => {
  const empty = await write('');
  expect(verdicts(empty)).toEqual([
    ['', 'not run'],
    ['', 'not run'],
  ]);
  expect(empty.match(/Not run yet/g)).toHaveLength(2);

  const first = await write(await write(empty, 'hare', 'Took 7 s.', { fox: 4 }), 'snail', 'Took 9 h.', {
    time: 0.375,
  });
  const second = await write(first, 'hare', 'Took 8 s.', { fox: 2.999 });
  expect(verdicts(second)).toEqual([
    ['2.999× as fast', '**missed**'],
    ['0.38× the limit', 'met'],
  ]);
  expect(second.match(/Took .*|Not run yet/g)).toEqual(['Took 8 s.', 'Took 9 h.']);
  expect(await write(second)).toBe(second);
  expect(verdicts(await write(second, 'snail', 'Too small.', {}))[1]).toEqual(['', 'not measured']);
});
