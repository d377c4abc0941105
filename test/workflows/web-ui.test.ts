import { beforeAll, expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { project, states, until } from '../support/project.js';
import { startUp } from '../support/up.js';

// The slow branch ends after the other has failed, so a reset to any point puts it back in flight.
const dag = (name: string, failure: string) => `
dag: ${name}
bronze:
  numbers: { sql: from range(42) }
tasks:
  early: { shell: echo early >> ${name}.log }
  slow: { shell: sleep 1; echo slow >> ${name}.log }
  fragile: { needs: [tasks.early, bronze.numbers], ${failure} }
  last: { needs: [tasks.fragile, tasks.slow], shell: echo last >> ${name}.log }
`;
const p = project({
  'reset.yaml': dag('reset', 'shell: cat mended'),
  'held.yaml': dag('held', 'shell: exit 3, on_failure: hold'),
});
let up;
beforeAll(async () => {
  up = await startUp(p);
});

const trigger = async (name: string) =>
  (await (await fetch(`${up.api}/dags/${name}/runs`, { method: 'POST' })).json()).runId;
const statusWhen = (runId: string, isSo) =>
  until(async () => {
    const status = await (await fetch(`${up.api}/runs/${runId}`)).json();
    return isSo(status) && status;
  });
const sideEffects = (name: string) => p.read(`${name}.log`).trim().split('\n').sort();

async function open(runId: string) {
  const page = await openPage();
  await page.goto(`${up.ui}/namespaces/default/workflows/${runId}`);
  return page;
}

test('a failed run says why, and Reset redoes only what did not succeed', async () => {
  const runId = await trigger('reset');
  await statusWhen(runId, ({ state }) => state === 'failed');
  const page = await open(runId);
  await page
    .getByText(/tasks\.fragile failed: .*mended/s)
    .first()
    .waitFor();
  await page.getByText('bronze.numbers • sql').waitFor();

  p.write({ mended: '' });
  await page.getByRole('button', { name: 'Reset', exact: true }).click();
  const dialog = page.getByRole('dialog');
  await dialog.getByTestId('workflow-reset-event-id-select-button').click();
  await dialog.getByRole('option').first().click();
  await dialog.getByTestId('confirm-modal-button').click();

  const status = await statusWhen(runId, ({ state }) => state === 'success');
  expect(states(status)).toEqual({
    'bronze.numbers': 'cached',
    'tasks.early': 'cached',
    'tasks.slow': 'cached',
    'tasks.fragile': 'success',
    'tasks.last': 'success',
  });
  expect(sideEffects('reset')).toEqual(['early', 'last', 'slow']);
});

test('a held task shows in the list of tasks, and takes retry from the Signal dialog, as its file now has it', async () => {
  const runId = await trigger('held');
  await statusWhen(runId, ({ tasks }) => tasks['tasks.fragile']?.state === 'held');
  const page = await open(runId);
  await page.getByText('User Metadata').first().click();
  const details = page.frameLocator('iframe').last();
  await details.getByText('bronze.numbers success · 42 rows').waitFor();
  await details.getByText(/tasks.fragile held .* Send the signal retry or skip/).waitFor();

  p.write({ 'held.yaml': dag('held', 'shell: exit 0, on_failure: hold') });
  await page.getByRole('button', { name: 'More Actions' }).click();
  await page.getByRole('menuitem', { name: 'Send a Signal' }).click();
  const dialog = page.getByRole('dialog');
  await dialog.getByTestId('signal-select-button').click();
  await dialog.getByRole('option', { name: 'retry' }).click();
  await dialog.getByRole('textbox').last().fill('"tasks.fragile"');
  await dialog.getByTestId('confirm-modal-button').click();

  const status = await statusWhen(runId, ({ state }) => state === 'success');
  expect(status.tasks['tasks.fragile']).toMatchObject({ state: 'success', attempts: 2 });
  expect(sideEffects('held')).toEqual(['early', 'last', 'slow']);
});
