// Makes the JSON Schema for editors, and docs/reference.md, from the schema that the compiler checks with.
import fs from 'node:fs';
import path from 'node:path';
import { DEFAULT_FOLDS } from '#dist/activities/train/setup.js';
import { learnerOf, MODEL_KINDS } from '#dist/ml/model.js';
import { DagFile, SECTIONS } from '#dist/schemas/dag-file.js';
import { operatorNames } from '#dist/schemas/operators/index.js';
import { root } from './stamp.js';

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
const isSchema = (value) => typeof value === 'object';

/** The file's schema and a task's, with the defaults that only ml/ knows. */
function schemas() {
  const file = JSON.parse(JSON.stringify(DagFile));
  const task = file.properties.tasks.additionalProperties;
  for (const section of SECTIONS)
    file.properties[section].additionalProperties = { $ref: '#/definitions/task' };

  const { models, validate } = task.properties.train.properties;
  validate.properties.folds.default = DEFAULT_FOLDS;
  for (const kind of MODEL_KINDS) {
    const [few, many] = [1, 100].map((features) => learnerOf(kind).defaults(features, 'regression'));
    // One that depends on the number of features is told in its description.
    for (const [name, setting] of Object.entries(models.properties[kind].properties))
      if (few[name] === many[name]) setting.default = few[name];
  }
  return { file, task };
}

/** The compiler fills in params before it checks, which an editor cannot. So a template may stand for any value but a map. */
function forEditors(schema, takesTemplates = true) {
  const standard = Object.entries(schema).filter(([keyword]) => !keyword.startsWith('x-'));
  const { description, default: usual, ...rules } = Object.fromEntries(standard);
  const inner = (child) => forEditors(child, takesTemplates);
  if (rules.properties) rules.properties = mapValues(rules.properties, inner);
  for (const key of ['items', 'additionalProperties'])
    if (isSchema(rules[key])) rules[key] = inner(rules[key]);
  if (rules.propertyNames) rules.propertyNames = forEditors(rules.propertyNames, false);

  const types = [rules.type ?? []].flat().filter((type) => type !== 'object');
  const takesText = types.includes('string');
  const refusesTemplates = takesText ? rules.pattern || rules.enum || rules.then?.enum : types.length > 0;
  const template = { $ref: `#/definitions/${takesText ? 'textWithTemplate' : 'template'}` };
  return {
    description,
    default: usual,
    ...(takesTemplates && refusesTemplates ? { anyOf: [rules, template] } : rules),
  };
}

function editorSchema({ file, task }) {
  const schema = forEditors(file);
  for (const key of ['dag', 'params', 'schedule'])
    schema.properties[key] = forEditors(file.properties[key], false);
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Cupel DAG',
    ...schema,
    definitions: {
      task: forEditors(task),
      template: { type: 'string', pattern: '^\\$\\{\\{.*\\}\\}$' },
      textWithTemplate: { type: 'string', pattern: '\\$\\{\\{.*\\}\\}' },
    },
  };
}

const TYPE_WORDS = { string: 'text', array: 'list', object: 'map' };
const code = (value) => `\`${[value].flat().join(', ')}\``;

function takes(schema) {
  const choices = (schema.enum ?? schema.then?.enum)?.map(code).join(', ');
  const text = schema['x-role'] ?? (schema['x-expected']?.startsWith('a duration') ? 'duration' : 'text');
  const words = [schema.type ?? 'any']
    .flat()
    .map((type) => (type === 'string' ? text : (TYPE_WORDS[type] ?? type)));
  return (choices ? [choices, ...words.slice(1)] : words).join(' or ');
}

/** A row for each key in and below a schema. Keys whose names are in `elsewhere` have a table of their own. */
function rows(schema, prefix = '', elsewhere = []) {
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, key]) => {
    const cells = [
      `${code(prefix + name)}${schema.required?.includes(name) ? ' \\*' : ''}`,
      takes(key),
      key.default === undefined ? '' : code(key.default),
      key.description,
    ];
    const row = `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
    return [row, ...(elsewhere.includes(name) ? [] : rows(key, `${prefix}${name}.`, elsewhere))];
  });
  return [
    ...own,
    ...(isSchema(schema.additionalProperties) ? rows(schema.additionalProperties, `${prefix}NAME.`) : []),
    ...(schema.items ? rows(schema.items, prefix.replace(/\.$/, '[].')) : []),
  ];
}

function referencePage({ file, task }) {
  const table = (title, lines) =>
    lines.length > 0
      ? [`## ${title}\n\n| Key | Takes | Default | Means |\n|-|-|-|-|\n${lines.join('\n')}`]
      : [];
  return `${[
    '# Reference',
    'Every key of a DAG file. `npm run reference` generates this page and [the schema for editors](checking.md#editors).\n' +
      'A key marked \\* is required where it stands. `defaults` takes the keys of a task from `retries` to `queue`.',
    ...table('The file', rows(file, '', ['defaults', 'http'])),
    ...table('A task', rows(task, '', operatorNames)),
    ...operatorNames.flatMap((name) => table(code(name), rows(task.properties[name]))),
  ].join('\n\n')}\n`;
}

/** The text of each file, by its path. */
export function generated() {
  return {
    'schemas/dag.schema.json': `${JSON.stringify(editorSchema(schemas()), null, 1)}\n`,
    'docs/reference.md': referencePage(schemas()),
  };
}

if (process.argv.includes('--write'))
  for (const [file, text] of Object.entries(generated())) fs.writeFileSync(path.join(root, file), text);
