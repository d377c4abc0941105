import { RuleTester } from 'eslint';
import path from 'node:path';
import { describe, it } from 'vitest';
import { layers } from '../../scripts/layers.js';
import { root } from '../support/files.js';

Object.assign(RuleTester, { describe, it });
const inFile = (file: string, code: string) => ({ filename: path.join(root, file), code });

new RuleTester().run('the import rules', layers, {
  valid: [inFile('compiler/a.js', "import '../lake/b.js'"), inFile('ml/trees/a.js', "import '../b.js'")],
  invalid: [
    inFile('ml/trees/a.js', "import '../../lake/b.js'"),
    inFile('client/a.js', "await import('../worker/b.js')"),
    inFile('workflows/a.js', "export * from 'node:fs'"),
  ].map((example) => ({ ...example, errors: 1 })),
});
