#!/usr/bin/env node
import { existsSync } from 'node:fs';

if (existsSync(new URL('../dist/cli/main.js', import.meta.url))) {
  const { main } = await import('../dist/cli/main.js');
  await main(process.argv.slice(2));
} else {
  console.error(
    'Cupel is not built. In a clone, run `npm run build`. An install from git builds only if scripts are allowed; the tarball of `npm pack` needs none.',
  );
  process.exitCode = 2;
}
