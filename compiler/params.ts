import path from 'node:path';
import { isUrl } from '../lake/scheme.js';
import type { Param } from '../schemas/dag-file.js';
import type { BoundParam, ParamValue } from '../schemas/plan.js';
import { suggest } from '../schemas/suggest.js';
import { type Diagnostic, errorAt } from './diagnostics.js';
import { RUN_VALUES } from './sql-facts.js';
import { show } from './validate.js';
import type { YamlSource } from './yaml-source.js';

interface ParamType {
  expected: string;
  /** Stands in for a param without a default while a file is only checked. */
  example: ParamValue;
  /** Takes the value itself, or its text from a command line. Undefined means that it does not fit. */
  read(given: unknown, folder: string): ParamValue | undefined;
}

/** Stands in for a text that is not known yet. An error that quotes it is no fault of the file. */
export const EXAMPLE_TEXT = 'cupel_example';

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

const asNumber = (given: unknown): number =>
  typeof given === 'number' || (typeof given === 'string' && NUMBER.test(given)) ? Number(given) : NaN;
const isScalar = (item: unknown): item is string | number | boolean =>
  ['string', 'number', 'boolean'].includes(typeof item);

const TYPES: Record<Param['type'], ParamType> = {
  string: {
    expected: 'text',
    example: EXAMPLE_TEXT,
    read: (given) => (typeof given === 'string' ? given : undefined),
  },
  integer: {
    expected: 'a whole number',
    example: 1,
    read: (given) => (Number.isSafeInteger(asNumber(given)) ? asNumber(given) : undefined),
  },
  number: {
    expected: 'a number',
    example: 1,
    read: (given) => (Number.isFinite(asNumber(given)) ? asNumber(given) : undefined),
  },
  boolean: {
    expected: 'true or false',
    example: true,
    read: (given) =>
      isScalar(given) && /^(true|false)$/i.test(String(given)) ? /^t/i.test(String(given)) : undefined,
  },
  date: {
    expected: 'a date such as 2024-02-29',
    example: '2024-02-29',
    // The round trip catches 30 February, which Date would turn into March.
    read: (given) =>
      typeof given === 'string' && new Date(given).toJSON()?.slice(0, 10) === given ? given : undefined,
  },
  path: {
    expected: 'a path',
    example: 'path',
    read(given, folder) {
      if (typeof given !== 'string' || given === '') return undefined;
      return isUrl(given) ? given : path.resolve(folder, given);
    },
  },
  list: {
    expected: 'a list, such as a,b or ["a", "b"]',
    example: [],
    read(given) {
      const list = typeof given === 'string' ? parseList(given) : given;
      return Array.isArray(list) && list.every(isScalar) ? list : undefined;
    },
  },
};

function parseList(text: string): unknown {
  if (text.trimStart().startsWith('[')) {
    try {
      return JSON.parse(text);
    } catch {
      return undefined;
    }
  }
  const items = text === '' ? [] : text.split(',').map((item) => item.trim());
  // Only where nothing is lost: 007 stays text.
  return items.every((item) => String(asNumber(item)) === item && item !== 'NaN') ? items.map(Number) : items;
}

export interface GivenParams {
  /** Undefined when the file is only checked, in which case no param is required. */
  values?: Record<string, unknown>;
  /** Given paths are relative to this. */
  folder: string;
}

export interface Binding {
  params: Record<string, BoundParam>;
  /** Params that hold an example, for want of a value. */
  standIns: string[];
  notices: string[];
  diagnostics: Diagnostic[];
}

export function bindParams(
  declared: Record<string, Param>,
  given: GivenParams,
  source: YamlSource,
  dagFolder: string,
): Binding {
  const binding: Binding = { params: {}, standIns: [], notices: [], diagnostics: [] };
  const values = new Map(Object.entries(given.values ?? {}));
  const complain = (name: string, message: string): void => {
    binding.diagnostics.push({ ...errorAt(source.placeOfKey(['params', name]), message), param: name });
  };

  for (const name of values.keys()) {
    if (Object.hasOwn(declared, name)) continue;
    complain(
      name,
      `Unknown param "${name}".${suggest(name, Object.keys(declared)) || ' This DAG has none.'}`,
    );
  }
  for (const [name, { type, default: fallback, notice }] of Object.entries(declared)) {
    const { expected, example } = TYPES[type];
    const defaultPath = ['params', name, 'default'];
    // YAML reads 1.10 as a number, but a text param means what was typed.
    const written =
      typeof example === 'string' && isScalar(fallback) ? source.spelling(defaultPath) : fallback;
    const byDefault = TYPES[type].read(written, dagFolder);
    const value = values.has(name) ? TYPES[type].read(values.get(name), given.folder) : byDefault;

    if (RUN_VALUES.includes(name.toLowerCase())) {
      complain(name, `$${name} is given by every run. Choose another name for this param.`);
    } else if (Object.keys(binding.params).some((other) => other.toLowerCase() === name.toLowerCase())) {
      complain(name, `SQL cannot tell "${name}" from another param that differs only in case.`);
    } else if (fallback !== undefined && byDefault === undefined) {
      const message = `The default of "${name}" must be ${expected}, not ${show(fallback)}.`;
      binding.diagnostics.push(errorAt(source.placeOfValue(defaultPath), message));
    } else if (value === undefined && values.has(name)) {
      complain(name, `The param "${name}" must be ${expected}, not ${show(values.get(name))}.`);
    } else if (value === undefined && given.values) {
      complain(name, `The param "${name}" has no default, so the run must give it: --param ${name}=…`);
    }
    binding.params[name] = { type, value: value ?? example };
    if (value === undefined) binding.standIns.push(name);
    if (notice && value === byDefault && !binding.notices.includes(notice)) binding.notices.push(notice);
  }
  return binding;
}
