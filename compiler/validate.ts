// Checks data against the DAG schema, and words Ajv's findings for people.
import { createRequire } from 'node:module';
import type { ErrorObject, ValidateFunction } from 'ajv';
import { CHECKED, type Checked } from '../schemas/checked.js';
import { suggest } from '../schemas/suggest.js';
import { type Diagnostic, errorAt } from './diagnostics.js';
import { schemaAt } from './roles.js';
import type { Path, YamlSource } from './yaml-source.js';

/** Ajv's code for each schema. The build writes it, since that takes longer than all the rest of a check. */
const validators = createRequire(import.meta.url)('../packed/validators.cjs') as Record<
  Checked,
  ValidateFunction
>;

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  null: 'null',
};

/** A value that the schema does not allow. */
interface Misfit {
  path: Path;
  /** Whether the key is at fault, or its value. */
  part: 'key' | 'value';
  message: string;
  isOfType?: boolean;
}

type Spot = Pick<Misfit, 'path' | 'part'>;

const atKey = (path: Path): Spot => ({ path, part: 'key' });
const atValue = (path: Path): Spot => ({ path, part: 'value' });
const misfit = (spot: Spot, message: string): Misfit => ({ ...spot, message });

export function validate(
  schema: Checked,
  data: unknown,
  source: YamlSource,
): (Diagnostic & Pick<Misfit, 'path' | 'isOfType'>)[] {
  return [
    ...misfitsOf(schema, data, 'The file', source),
    ...respeltNumbers(CHECKED[schema], data, source),
  ].map(({ path, part, message, isOfType }) => ({
    ...errorAt(part === 'key' ? source.placeOfKey(path) : source.placeOfValue(path), message),
    path,
    isOfType,
  }));
}

/** Where text would do as well as a number, YAML's turning 1.10 into 1.1 or 007 into 7 would pass unnoticed. */
function respeltNumbers(schema: object, data: unknown, source: YamlSource, path: Path = []): Misfit[] {
  if (data !== null && typeof data === 'object') {
    return Object.entries(data).flatMap(([key, value]) =>
      respeltNumbers(schema, value, source, [...path, Array.isArray(data) ? Number(key) : key]),
    );
  }
  const types = [schemaAt(schema, path)?.type].flat();
  const isInListParam =
    typeof path.at(-1) === 'number' && (path.at(-2) === 'default' || path.at(-3) === 'params');
  const takesText = isInListParam || (types.includes('string') && types.includes('number'));
  const spelt = typeof data === 'number' && takesText && source.spelling(path);
  if (!spelt || spelt === String(data) || spelt.includes('${{')) return [];
  return [misfit(atValue(path), `YAML reads ${spelt} as ${show(data)}. Write that, or "${spelt}" for text.`)];
}

/** `whole` is what to call the data itself. */
export function misfitsOf(schema: Checked, data: unknown, whole: string, source?: YamlSource): Misfit[] {
  const check = validators[schema];
  if (check(data)) return [];
  // These only repeat that a schema inside or around them failed.
  const errors = (check.errors ?? []).filter(
    ({ keyword, schemaPath }) =>
      keyword !== 'if' && keyword !== 'propertyNames' && !schemaPath.includes('/oneOf/'),
  );
  const pathsWith = (keyword: string): Set<string> =>
    new Set(errors.filter((error) => error.keyword === keyword).map((error) => error.instancePath));
  const [misspelt, mistyped] = [pathsWith('additionalProperties'), pathsWith('type')];
  return errors
    .filter(
      ({ keyword, instancePath }) => !['required', 'oneOf'].includes(keyword) || !misspelt.has(instancePath),
    )
    .filter(({ keyword, instancePath }) => keyword === 'type' || !mistyped.has(instancePath))
    .map((error) => ({ ...explain(error, whole, source), isOfType: error.keyword === 'type' }));
}

function explain(error: ErrorObject, whole: string, source?: YamlSource): Misfit {
  const path = error.instancePath
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  const params = error.params as Record<string, unknown>;
  const schema = error.parentSchema as { properties?: object; 'x-expected'?: string };
  const subject = path.findLast((step) => !/^\d+$/.test(String(step))) ?? whole;
  const mustBe = (expected: string, advice = ''): Misfit =>
    misfit(atValue(path), `${subject} must be ${expected}, not ${show(error.data)}.${advice}`);

  if (error.propertyName !== undefined) {
    const place = atKey([...path, error.propertyName]);
    return misfit(place, `The name "${error.propertyName}" must be ${schema['x-expected']}.`);
  }
  switch (error.keyword) {
    case 'additionalProperties': {
      const key = String(params.additionalProperty);
      const isSplit = (error.data as Record<string, unknown>)[key] === null && /[ ()]/.test(key);
      const advice = isSplit
        ? ' Inside { }, a comma ends a value: put the whole of it in quotes.'
        : suggest(key, Object.keys(schema.properties ?? {}));
      return misfit(atKey([...path, key]), `Unknown key "${key}".${advice}`);
    }
    case 'required':
      return misfit(atKey(path), `${subject} needs the key "${String(params.missingProperty)}".`);
    case 'oneOf': {
      const keys = (error.schema as { required: string[] }[]).flatMap(({ required }) => required);
      return misfit(atKey(path), `${subject} needs exactly one of ${keys.join(', ')}.`);
    }
    case 'dependencies':
      return misfit(
        atKey([...path, String(params.property)]),
        `${String(params.property)} needs ${String(params.missingProperty)} beside it.`,
      );
    case 'enum': {
      const advice = suggest(String(error.data), (params.allowedValues as unknown[]).map(String));
      return misfit(atValue(path), `${subject} cannot be ${show(error.data)}.${advice}`);
    }
    case 'type': {
      const types = [params.type].flat() as string[];
      const wantsQuotes = types.includes('string') && !schema['x-expected'] && typeof error.data !== 'object';
      const advice = wantsQuotes ? ` Put it in quotes: "${source?.spelling(path) ?? show(error.data)}".` : '';
      return mustBe(schema['x-expected'] ?? types.map((type) => TYPE_WORDS[type]).join(' or '), advice);
    }
    case 'pattern':
      return mustBe(schema['x-expected'] ?? `of the form ${String(params.pattern)}`);
    case 'minimum':
    case 'maximum':
    case 'exclusiveMinimum':
    case 'exclusiveMaximum': {
      const words = { '>=': 'at least', '<=': 'at most', '>': 'above', '<': 'below' }[
        String(params.comparison)
      ];
      return mustBe(`${words} ${String(params.limit)}`);
    }
    case 'maxProperties': {
      const keys = Object.keys(error.data as object).join(' and ');
      return misfit(atKey(path), `${subject} cannot have ${keys} together.`);
    }
    case 'uniqueItems': {
      const twice = (error.data as unknown[])[Number(params.i)];
      return misfit(
        atValue([...path, Math.max(Number(params.i), Number(params.j))]),
        `${subject} has ${show(twice)} twice.`,
      );
    }
    default: {
      const isEmpty = error.keyword.startsWith('min') && params.limit === 1;
      const message = isEmpty ? 'must not be empty' : error.message?.replace('NOT', 'not');
      return misfit(atValue(path), `${subject} ${message}.`);
    }
  }
}

export function show(value: unknown): string {
  if (value === null || value === undefined) return 'empty';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a map of keys';
  const text = JSON.stringify(value);
  return text.length > 60 ? `${text.slice(0, 60)}…"` : text;
}
