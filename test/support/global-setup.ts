import { installPython } from '../../scripts/python.js';

export default async function setup() {
  await installPython('test');
}
