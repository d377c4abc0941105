// JSON: each object is a record, and each of its keys a column.
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { TaskError } from '../../operator.js';
import { declaredColumns, keysOf, nameKey } from '../columns.js';
import type { CsvRecord } from '../csv/records.js';
import { readText, type Source } from '../source.js';
import { membersOf, readValues } from './json-values.js';
import { readLines } from './lines.js';
import { checkWidth, layoutOf, type RecordFile, sampleOf } from './record-file.js';

type Objects = () => AsyncIterable<CsvRecord[]>;

export interface JsonFile extends RecordFile {
  /** For each column, whether any of its values is a string. */
  hasStrings: boolean[];
}

export async function openJson(source: Source, spec: IngestSpec): Promise<JsonFile | undefined> {
  const { name } = source;
  const objects = await objectsOf(source, spec);
  const { header, positions, hasStrings } = await findKeys(name, objects);
  const spellings = spellingsIn(header, spec);
  const split = (record: CsvRecord): CsvRecord => {
    const members = parse(record);
    if (typeof members === 'string') return { ...record, fault: members };
    const fields = Array<string>(header.length).fill('');
    for (const [key, json] of members) fields[positions.get(key)!] = fieldOf(json);
    for (const places of spellings) {
      const own = places.find((place) => members.some(([key]) => positions.get(key) === place));
      if (own !== undefined) fields[places[0]!] = fields[own]!;
    }
    return { ...record, fields };
  };
  async function* records(): AsyncIterable<CsvRecord[]> {
    for await (const some of objects()) yield some.map(split);
  }
  const sample = await sampleOf(records());
  if (header.length === 0) {
    const bad = sample.find(({ fault }) => fault);
    if (!sample[0]) return undefined;
    throw new TaskError(
      `${name} has no JSON object with a key.${bad ? ` Line ${bad.line}: ${bad.fault}.` : ''}`,
    );
  }
  const given = { decimal: '.', continental: false } as const;
  return { name, named: true, layout: layoutOf(header, sample), given, records, hasStrings };
}

/** The places of each column that a file has under several names. It is read from the first, which an object may lack. */
function spellingsIn(header: string[], spec: IngestSpec): number[][] {
  const keys = header.map(nameKey);
  const placeOf = (key: string): number | [] =>
    keys.includes(key) && keys.indexOf(key) === keys.lastIndexOf(key) ? keys.indexOf(key) : [];
  return declaredColumns(spec)
    .map((column) => keysOf(column).flatMap(placeOf))
    .filter((places) => places.length > 1);
}

/** JSON Lines go by their line ends, so that damage costs only the line that has it. */
async function objectsOf(source: Source, { encoding }: IngestSpec): Promise<Objects> {
  let head = '';
  for await (const chunk of readText(source, encoding)) {
    head = (head + chunk.toString('latin1')).trimStart();
    if (head) break;
  }
  const isArray = head.startsWith('[');
  const spansLines = /^\{([^\r\n]*[,[{])?[ \t]*[\r\n]+[ \t"]/.test(head);
  return isArray || spansLines
    ? () => readValues(source.name, readText(source, encoding), isArray)
    : () => readLines(source.name, readText(source, encoding));
}

/** Spellings of one name share a column, unless one object has both, as it may `id` and `_id`. */
async function findKeys(
  name: string,
  objects: Objects,
): Promise<{ header: string[]; positions: Map<string, number>; hasStrings: boolean[] }> {
  const names = new Map<string, string>();
  const rivals = new Set<string>();
  const strings = new Set<string>();
  for await (const some of objects()) {
    for (const members of some.map(parse)) {
      if (typeof members === 'string') continue;
      const seen = new Set<string>();
      for (const [key, json] of members) {
        if (!names.has(key)) checkWidth(name, names.set(key, nameKey(key)).size);
        (seen.has(names.get(key)!) ? rivals : seen).add(names.get(key)!);
        if (json.startsWith('"')) strings.add(key);
      }
    }
  }
  const header: string[] = [];
  const hasStrings: boolean[] = [];
  const positions = new Map<string, number>();
  for (const [key, shared] of names) {
    const alike = rivals.has(shared) ? -1 : header.findIndex((other) => names.get(other) === shared);
    const position = alike < 0 ? header.push(key) - 1 : alike;
    positions.set(key, position);
    hasStrings[position] ||= strings.has(key);
  }
  return { header, positions, hasStrings };
}

/** Its members, or why it has none. */
function parse({ raw, fault }: CsvRecord): [string, string][] | string {
  if (fault) return fault;
  const json = raw.trim().replace(/,$/, '');
  try {
    // Python writes these three words, though JSON has none of them.
    JSON.parse(json.replace(/(?<=[\s:,[])(NaN|-?Infinity)\b/g, 'null'));
  } catch {
    return 'it is not valid JSON';
  }
  if (!json.startsWith('{')) return 'it is not a JSON object';
  const members = membersOf(json);
  if (new Set(members.map(([key]) => key)).size < members.length) return 'it has a key twice';
  const isBroken =
    json.includes('\\u') && members.some(([key, value]) => /\p{Cs}/u.test(key + fieldOf(value)));
  return isBroken ? 'a string holds half of a character' : members;
}

function fieldOf(json: string): string {
  if (json === 'null') return '';
  return json.startsWith('"') ? (JSON.parse(json) as string) : json;
}
