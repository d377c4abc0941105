import { afterAll } from 'vitest';
import { joinServer } from '#dist/worker/server/index.js';
import { tempFolder } from '../support/files.js';

const leavings: (() => Promise<unknown>)[] = [];
afterAll(() => Promise.all(leavings.map((leave) => leave())));

/** A server that belongs to no command's home, as a cluster does. */
export async function startCluster() {
  const server = await joinServer({ home: tempFolder(), say() {} });
  leavings.push(() => server.leave());
  return server;
}
