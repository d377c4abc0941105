// Finds where JSON values start and end. `JSON.parse` would need a whole file in memory, and rounds big numbers.
import { TaskError } from '../../operator.js';
import type { CsvRecord } from '../csv/records.js';
import { unsplit } from './lines.js';
import { checkLength } from './record-file.js';

const BLANK = new Set(' \t\r\n\x1a');

/** The items of an array, or else values that follow one another, a chunk's worth at a time. */
export async function* readValues(
  name: string,
  chunks: AsyncIterable<Buffer>,
  isArray: boolean,
): AsyncIterable<CsvRecord[]> {
  const level = Number(isArray);
  let [depth, line, firstLine] = [0, 1, 1];
  let [inString, escaped, previous] = [false, false, ''];
  /** The part of the current value that lay in earlier chunks. */
  let begun: string | undefined;
  const broken = (cause: string): TaskError =>
    new TaskError(`${name}, line ${line}: the JSON is truncated or damaged: ${cause}.`);

  for await (const chunk of chunks) {
    const text = chunk.toString('latin1');
    const values: CsvRecord[] = [];
    let start = 0;
    const finish = (end: number): void => {
      if (begun === undefined) return;
      values.push(
        unsplit((begun + text.slice(start, end)).replace(/(?<![ \t\r\n])[ \t\r\n]+$/, ''), firstLine),
      );
      begun = undefined;
    };
    for (let at = 0; at < text.length; previous = text[at++]!) {
      const char = text[at]!;
      if (char === '\r' || (char === '\n' && previous !== '\r')) {
        if (inString) throw broken('a string is not closed');
        line++;
      } else if (inString) {
        inString = escaped || char !== '"';
        escaped = !escaped && char === '\\';
      } else if (char === '}' || char === ']') {
        if (--depth < 0) throw broken(`${char} closes nothing`);
        if (depth <= level) finish(depth === level ? at + 1 : at);
      } else if (char === ',' && depth === level) {
        finish(at);
      } else if (!BLANK.has(char)) {
        if (depth < level && char !== '[') throw broken('text follows the array');
        if (depth === level && begun === undefined) [begun, start, firstLine] = ['', at, line];
        if (char === '{' || char === '[') depth++;
        inString = char === '"';
      }
    }
    if (begun !== undefined) checkLength(name, firstLine, (begun += text.slice(start)).length);
    yield values;
  }
  if (depth > 0 || begun !== undefined) throw broken('it ends too soon');
}

/** The members of an object that is valid JSON, each value as written but for the space between tokens. */
export function membersOf(object: string): [key: string, json: string][] {
  const members: [string, string][] = [];
  let depth = 0;
  let key: string | undefined;
  let json = '';
  for (const [token] of object.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s"{}[\],:]+/g)) {
    if (token === '}' || token === ']') depth--;
    if (depth === 0 || (depth === 1 && token === ',')) {
      if (key !== undefined) members.push([key, json]);
      [key, json] = [undefined, ''];
    } else if (key === undefined) key = JSON.parse(token) as string;
    else if (depth > 1 || token !== ':') json += token;
    if (token === '{' || token === '[') depth++;
  }
  return members;
}
