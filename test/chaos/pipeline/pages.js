import { setTimeout } from 'node:timers/promises';

export default async function* ({ batches, state, checkpoint }) {
  let days = 0;
  for await (const batch of batches('gold.bands')) for (const { n } of batch) days += Number(n);
  for (let page = state?.page ?? 0; page < 8; page++) {
    await setTimeout(120);
    yield [0, 1, 2].map((line) => ({ page, line, days }));
    await checkpoint({ page: page + 1 });
  }
}
