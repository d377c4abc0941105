import { findTemporal } from '#dist/worker/server/binary.js';
import { installPython } from '../../scripts/python.js';

export default async function setup() {
  await Promise.all([installPython('test'), findTemporal(console.error)]);
}
