// `npm start [-- name [flags]]` builds Cupel, then runs a shipped pipeline on its generated sample.
import path from 'node:path';
import './build.js';
import { root } from './stamp.js';

const flags = process.argv.slice(2);
const name = flags[0] && !flags[0].startsWith('-') ? flags.shift() : 'isd_temperature';
const { main } = await import('../dist/cli/main.js');
await main(['run', path.relative('.', path.join(root, 'dags', `${name}.yaml`)), ...flags]);
