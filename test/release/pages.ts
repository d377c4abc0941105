// The README and the manual, as Markdown's own parser sees them.
import fs from 'node:fs';
import path from 'node:path';
import MarkdownIt from 'markdown-it';
import { root } from '../support/files.js';

export const pages = [
  'README.md',
  ...(fs.readdirSync(path.join(root, 'docs'), { recursive: true }) as string[])
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const tokensOf = (page: string) => new MarkdownIt().parse(fs.readFileSync(path.join(root, page), 'utf8'), {});
const spansOf = (page: string) => tokensOf(page).flatMap(({ children }) => children ?? []);

/** Each block of code, with the paragraph that leads up to it. */
export function blocksOf(page: string) {
  return tokensOf(page).flatMap(({ type, info, content, map }, index, all) =>
    type === 'fence'
      ? {
          place: `${page}:${map![0] + 1}`,
          language: info,
          text: content,
          lead: all[index - 2]?.content ?? '',
        }
      : [],
  );
}

export const inlineCodeOf = (page: string) =>
  spansOf(page).flatMap(({ type, content }) => (type === 'code_inline' ? content : []));

export const linksOf = (page: string) =>
  spansOf(page).flatMap((span) => span.attrGet('href') ?? span.attrGet('src') ?? []) as string[];

/** As GitHub makes them. */
export function anchorsOf(page: string) {
  return tokensOf(page).flatMap(({ type }, index, all) =>
    type === 'heading_open'
      ? all[index + 1].content
          .toLowerCase()
          .replace(/[^\p{L}\p{N}_ -]/gu, '')
          .replaceAll(' ', '-')
      : [],
  );
}
