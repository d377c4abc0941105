// On a virtual machine the host may give the cores to others, which slows the runners unevenly. Only Linux tells of it.
import fs from 'node:fs';

function ticks(): { busy: number; stolen: number } {
  const line = process.platform === 'linux' ? fs.readFileSync('/proc/stat', 'utf8').split('\n', 1)[0]! : '';
  const [, user = 0, nice = 0, system = 0, , , , , stolen = 0] = line.split(/ +/).map(Number);
  return { busy: user + nice + system + stolen, stolen };
}

/** Gives a function that tells, as a sentence to append, how much has been stolen since. */
export function watchSteal(): () => string {
  const before = ticks();
  return () => {
    const now = ticks();
    const percent = Math.round((100 * (now.stolen - before.stolen)) / (now.busy - before.busy));
    return percent > 0 ? ` The host took ${percent}% of the cores' busy time for others.` : '';
  };
}
