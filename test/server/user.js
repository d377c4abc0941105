// A command that uses a home's server until it is killed.
import { joinServer } from '#dist/worker/server/index.js';

const { address } = await joinServer({ home: process.argv[2], say: console.error });
process.send(address);
