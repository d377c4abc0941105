import { expect, test } from 'vitest';
import { dagNameIn } from '#dist/compiler/dag-files.js';

test.each([
  ['dag: sales\ngold: [', 'sales'],
  ['  dag: sales\n  gold: {}', 'sales'],
  ['{\n  "dag": "sales"\n}', 'sales'],
  ['dag : &name sales', 'sales'],
  ['services:\n  dag: sales', undefined],
  ['- dag: sales', undefined],
])('the name in %j is %s', (text, name) => expect(dagNameIn(text)).toBe(name));
