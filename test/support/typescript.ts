import { execFile } from 'node:child_process';
import path from 'node:path';
import { root, writeFiles } from './files.js';

/** What the compiler says of the TypeScript files at the top of a folder: nothing, if they are sound. */
export function typeErrors(folder: string, compilerOptions: object) {
  writeFiles(folder, { 'tsconfig.json': JSON.stringify({ compilerOptions, include: ['*.ts'] }) });
  const tsc = path.join(root, 'node_modules/typescript-native/bin/tsc');
  return new Promise<string>((resolve) =>
    execFile(process.execPath, [tsc], { cwd: folder }, (error, stdout) =>
      resolve(stdout || (error?.message ?? '')),
    ),
  );
}
