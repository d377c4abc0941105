// The examples and links of the README and the manual. The tutorial has a test of its own, which runs it.
import fs from 'node:fs';
import path from 'node:path';
import { declareCommands } from '#dist/cli/main.js';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import schema from '../../schemas/dag.schema.json' with { type: 'json' };
import { root, tempFolder } from '../support/files.js';
import { project } from '../support/project.js';
import { typeErrors } from '../support/typescript.js';
import { anchorsOf, blocksOf, inlineCodeOf, linksOf, pages } from './pages.js';

const blocks = pages.flatMap(blocksOf);
const written = (...languages: string[]) => blocks.filter(({ language }) => languages.includes(language));
const fileOf = (place: string, extension: string) => `${place.replace(/\W/g, '-')}.${extension}`;
const isWhole = ({ text }) => /^dag:/m.test(text);

test('every whole DAG passes `cupel check`, with no warning', async () => {
  const dags = written('yaml').filter(isWhole);
  expect(dags.length).toBeGreaterThanOrEqual(3);
  const files = Object.fromEntries(dags.map(({ place, text }) => [fileOf(place, 'yaml'), text]));
  const { findings } = await project(files).json('check', '--json', ...Object.keys(files));
  expect(findings).toEqual([]);
});

test('every fragment of a DAG meets the schema, as keys of a file, a task or an ingest', () => {
  const isValid = new Ajv({ logger: false }).compile(schema);
  const wrong = written('yaml').filter(({ text }) => {
    const keys = parse(text, { merge: true }) ?? {};
    const places = [keys, { gold: { t: { sql: 'select 1', ...keys } } }, { bronze: { t: { ingest: keys } } }];
    return !places.some((dag) => isValid({ dag: 'example', ...dag }));
  });
  expect(wrong.map(({ place }) => place)).toEqual([]);
});

test('the TypeScript examples type-check', async () => {
  const folder = tempFolder({
    ...Object.fromEntries(written('ts').map(({ place, text }) => [fileOf(place, 'ts'), text])),
    'package.json': '{ "type": "module" }',
    // What the example of a script leaves to its reader.
    'shop.ts':
      'export declare function fetchPage(shop: string, page: number, token?: string): Promise<object[]>;',
  });
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(root, path.join(folder, 'node_modules/cupel'));
  const node = { types: ['node'], typeRoots: [path.join(root, 'node_modules/@types')], skipLibCheck: true };
  // The example of a script leaves its argument untyped.
  const options = { strict: true, noImplicitAny: false, module: 'nodenext', noEmit: true };
  expect(await typeErrors(folder, { ...options, ...node })).toBe('');
});

/** Why the command line would be refused, if it would. Nothing is run. */
function refusalOf(line: string) {
  const words = line.match(/(?:[^\s"']|"[^"]*"|'[^']*')+/g)!.slice(1);
  const end = words.findIndex((word) => /^(#|\d?>|[&|;])/.test(word));
  const program = declareCommands();
  for (const command of [program, ...program.commands])
    command.configureOutput({ writeErr() {}, writeOut() {} });
  for (const command of program.commands) command.action(() => undefined);
  try {
    program.parse(end < 0 ? words : words.slice(0, end), { from: 'user' });
  } catch (error) {
    if (error.exitCode !== 0) return error;
  }
}

test('every command line parses', () => {
  const lines = written('sh', '')
    .flatMap(({ text }) => text.replaceAll('\\\n', ' ').split(/\n|&&/))
    .flatMap((line) => /^\s*(?:\$ |npx |\w+=\S+ )*(cupel .*)/.exec(line)?.[1] ?? []);
  expect(lines.length).toBeGreaterThan(20);
  expect(lines.flatMap((line) => (refusalOf(line) ? `${line}: ${refusalOf(line).message}` : []))).toEqual([]);
  expect(refusalOf('cupel run dag.yaml --froce').code).toBe('commander.unknownOption');
});

test('a command that a sentence names exists, with its flags', () => {
  const named = pages.flatMap(inlineCodeOf).filter((code) => code.startsWith('cupel '));
  const { commands } = declareCommands();
  const unknown = named.filter((code) => {
    const [, name] = code.split(' ');
    const command = name.startsWith('-') ? undefined : commands.find((each) => each.name() === name);
    if (!command) return refusalOf(code);
    return code.match(/(?<= )--[\w-]+/g)?.some((flag) => !command.options.some(({ long }) => long === flag));
  });
  expect(unknown).toEqual([]);
});

test('the page of commands has every command and flag', () => {
  const words = new Set(inlineCodeOf('docs/commands.md').flatMap((code) => code.split(' ')));
  const all = declareCommands().commands.flatMap((each) => [
    each.name(),
    ...each.options.map(({ long }) => long),
  ]);
  expect(all.filter((word) => !words.has(word))).toEqual([]);
});

test('every link leads to a file, and to a heading in it', () => {
  const broken = pages.flatMap((page) =>
    linksOf(page)
      .filter((link) => !/^\w+:/.test(link))
      .filter((link) => {
        const [file, anchor] = decodeURI(link).split('#');
        const target = file ? path.join(page, '..', file) : page;
        return !fs.existsSync(path.join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the manual's index has every page", () => {
  const listed = linksOf('docs/README.md').map((link) => path.join('docs', link));
  expect(pages.filter((page) => !page.endsWith('README.md') && !listed.includes(page))).toEqual([]);
});
