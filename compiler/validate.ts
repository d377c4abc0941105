// Checks data against the DAG schema, and words Ajv's findings for people.
import type { TSchema } from '@sinclair/typebox';
import { Ajv, type ErrorObject } from 'ajv';
import { suggest } from '../schemas/suggest.js';
import { type Diagnostic, errorAt } from './diagnostics.js';
import type { Path, YamlSource } from './yaml-source.js';

const ajv = new Ajv({
  allErrors: true,
  verbose: true,
  strict: false,
  validateSchema: false,
  meta: false,
  code: { optimize: false },
});

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  null: 'null',
};

export function validate(
  schema: TSchema,
  data: unknown,
  source: YamlSource,
): (Diagnostic & { path: Path })[] {
  const check = ajv.compile(schema);
  if (check(data)) return [];
  // These two only repeat that a schema inside them failed.
  const errors = (check.errors ?? []).filter(
    ({ keyword }) => keyword !== 'if' && keyword !== 'propertyNames',
  );
  const pathsWith = (keyword: string): Set<string> =>
    new Set(errors.filter((error) => error.keyword === keyword).map((error) => error.instancePath));
  const [misspelt, mistyped] = [pathsWith('additionalProperties'), pathsWith('type')];
  return errors
    .filter(({ keyword, instancePath }) => keyword !== 'required' || !misspelt.has(instancePath))
    .filter(({ keyword, instancePath }) => keyword === 'type' || !mistyped.has(instancePath))
    .map((error) => {
      const path = error.instancePath
        .split('/')
        .slice(1)
        .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
      return { ...explain(error, path, source), path };
    });
}

function explain(error: ErrorObject, path: Path, source: YamlSource): Diagnostic {
  const params = error.params as Record<string, unknown>;
  const schema = error.parentSchema as { properties?: object; 'x-expected'?: string };
  const subject = path.findLast((step) => !/^\d+$/.test(String(step))) ?? 'The file';
  const mustBe = (expected: string, advice = ''): Diagnostic =>
    errorAt(source.placeOfValue(path), `${subject} must be ${expected}, not ${show(error.data)}.${advice}`);

  if (error.propertyName !== undefined) {
    const place = source.placeOfKey([...path, error.propertyName]);
    return errorAt(place, `The name "${error.propertyName}" must be ${schema['x-expected']}.`);
  }
  switch (error.keyword) {
    case 'additionalProperties': {
      const key = String(params.additionalProperty);
      const advice = suggest(key, Object.keys(schema.properties ?? {}));
      return errorAt(source.placeOfKey([...path, key]), `Unknown key "${key}".${advice}`);
    }
    case 'required':
      return errorAt(
        source.placeOfKey(path),
        `${subject} needs the key "${String(params.missingProperty)}".`,
      );
    case 'enum': {
      const advice = suggest(String(error.data), params.allowedValues as string[]);
      return errorAt(source.placeOfValue(path), `${subject} cannot be ${show(error.data)}.${advice}`);
    }
    case 'type': {
      const types = [params.type].flat() as string[];
      const wantsQuotes = types.includes('string') && !schema['x-expected'] && typeof error.data !== 'object';
      const advice = wantsQuotes ? ` Put it in quotes: "${source.spelling(path)}".` : '';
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
      return errorAt(source.placeOfKey(path), `${subject} cannot have ${keys} together.`);
    }
    case 'uniqueItems': {
      const twice = (error.data as unknown[])[Number(params.i)];
      return errorAt(
        source.placeOfValue([...path, Math.max(Number(params.i), Number(params.j))]),
        `${subject} has ${show(twice)} twice.`,
      );
    }
    default: {
      const isEmpty = error.keyword.startsWith('min') && params.limit === 1;
      const message = isEmpty ? 'must not be empty' : error.message?.replace('NOT', 'not');
      return errorAt(source.placeOfValue(path), `${subject} ${message}.`);
    }
  }
}

export function show(value: unknown): string {
  if (value === null || value === undefined) return 'empty';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a map of keys';
  const text = JSON.stringify(value);
  return text.length > 60 ? `${text.slice(0, 60)}…"` : text;
}
