import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { root } from './files.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

/** CHROME_BIN or an installed browser; failing those, on Linux, the build that comes with the dev dependencies. */
async function findChromium() {
  const onPath = (process.env.PATH ?? '')
    .split(path.delimiter)
    .flatMap((folder) => NAMES.map((name) => path.join(folder, name)));
  const installed = process.env.CHROME_BIN || [...onPath, MAC_CHROME].find((file) => fs.existsSync(file));
  if (installed) return { executablePath: installed };
  const { default: packaged } = await import('@sparticuz/chromium');
  // It brings the system libraries that a bare machine lacks, but unpacks them by itself only on AWS Lambda.
  const folder = path.join(root, 'node_modules/@sparticuz/chromium');
  const { inflate } = await import(path.join(folder, 'build/esm/lambdafs.js'));
  const libraries = await inflate(path.join(folder, 'bin/al2023.tar.br'));
  return {
    executablePath: await packaged.executablePath(),
    env: { ...process.env, LD_LIBRARY_PATH: path.join(libraries, 'lib') },
  };
}

/** A page for one test. The browser can reach nothing but this machine's loopback address. */
export async function openPage(viewport = { width: 1400, height: 1000 }) {
  const browser = await chromium.launch({
    ...(await findChromium()),
    args: ['--disable-quic', '--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport });
  page.setDefaultTimeout(60_000);
  return page;
}
