import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

export const root = path.dirname(import.meta.dirname);

/** Runs `make` unless `stamp` shows that it already ran on these very inputs (files or folders). */
export async function whenChanged(stamp, inputs, make) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap((input) => filesIn(path.resolve(root, input)))) {
    hash.update(path.relative(root, file)).update(fs.readFileSync(file));
  }
  const digest = hash.digest('hex');
  const stampFile = path.resolve(root, stamp);
  if (fs.existsSync(stampFile) && fs.readFileSync(stampFile, 'utf8') === digest) return;
  await make();
  fs.mkdirSync(path.dirname(stampFile), { recursive: true });
  fs.writeFileSync(stampFile, digest);
}

function filesIn(entry) {
  if (!fs.existsSync(entry)) return [];
  if (!fs.statSync(entry).isDirectory()) return [entry];
  return fs
    .readdirSync(entry)
    .filter((name) => name !== 'sample' && !name.startsWith('.'))
    .sort()
    .flatMap((name) => filesIn(path.join(entry, name)));
}
