import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { openPage } from './browser.js';

/** Opens a report in Chromium, and checks that it needs nothing else, draws its charts, and fits a phone. */
export async function openReport(file: string) {
  const page = await openPage({ width: 375, height: 800 });
  const trouble: string[] = [];
  const url = pathToFileURL(file).href;
  page.on('console', (message) => trouble.push(message.text()));
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('dialog', (dialog) => trouble.push(dialog.message()));
  page.on('request', (request) => request.url() === url || trouble.push(request.url()));
  await page.goto(url);

  const figures = await page.locator('figure').evaluateAll((all) =>
    all.map((figure) => ({
      title: figure.querySelector('h3')?.textContent,
      text: figure.textContent,
      isChart: figure.querySelector('.chart') !== null,
      marks: [...figure.querySelectorAll('.role-mark > path')].filter(
        (mark) => mark.getBoundingClientRect().width > 0,
      ).length,
    })),
  );
  const charts = figures.filter(({ isChart }) => isChart);
  expect(charts.filter(({ marks, text }) => marks === 0 || /NaN|undefined/.test(text))).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
  expect(await page.locator('script').count()).toBe(0);
  expect(trouble).toEqual([]);
  return {
    page,
    charts,
    figure: (title: string) => figures.find((each) => each.title === title),
    text: await page.locator('body').innerText(),
  };
}
