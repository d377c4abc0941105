// Writes a design out as a DAG file that is meant to be read and edited.
import path from 'node:path';
import { stringify } from '#yaml';
import { nameKey } from '../../activities/ingest/columns.js';
import { plural } from '../../activities/wording.js';
import { RESERVED_DAG_NAMES } from '../../compiler/declarations.js';
import { quoteName } from '../../lake/sql-text.js';
import type { Design } from './design.js';
import type { Profile } from './profile.js';
import { snakeCase } from './survey.js';

const LINE_WIDTH = 90;
/** With fewer rows than this in all but one class, the test might take every one of them. */
const FEWEST_TO_SPLIT = 4;
const RARE_SHARE = 0.1;
const FEW_ROWS = 200;

const indent = (lines: string[], depth: number): string =>
  lines.map((line) => ' '.repeat(depth) + line).join('\n');
/** On one line, and in quotes only if YAML needs them. */
const scalar = (text: string): string =>
  /[\p{Cc}]/u.test(text)
    ? JSON.stringify(text)
    : stringify(text, { lineWidth: 0, blockQuote: false }).trimEnd();

/** A header still matches, as spaces do not count in one. */
const untemplated = (text: string): string => text.replaceAll('${{', '$ {{');

/** `source` is the data file's path from the DAG file. */
export function draftDag(design: Design, source: string, description?: string): string {
  const { target, classSizes, time } = design;
  const y = design.inSql(target.name);
  const file = path.basename(source);
  return `# yaml-language-server: $schema=dag.schema.json
dag: ${scalar(dagName(file))}
description: ${scalar(description ?? `Predict ${target.name} from ${file}.`)}

params:
  source:
    type: path
    default: ${scalar(source)}

bronze:
  raw:
    ingest:
      from: \${{ params.source }}
${indent(columnsKey(design), 6)}

silver:
  clean:
    sql: |
${indent(cleanQuery(design), 6)}
    quality:
      reject:
        NO_TARGET: ${scalar(`${y} is null`)}

gold:
  features:
    sql: |
${indent(featureQuery(design), 6)}

ml:
  model:
    train:
      from: gold.features
      target: ${scalar(target.name)}
${indent([...featuresKey(design), ...testKey(design), ...modelsKey(design)], 6)}

tasks:
  report:
    report:
      title: ${scalar(`Predicting ${target.name}`)}
      show:
${indent(
  [
    ...warnings(design).map((text) => `- note: ${scalar(`select '${text}'`)}`),
    `- title: ${scalar(`Distribution of ${target.name}`)}`,
    classSizes
      ? `  bar: ${scalar(`select ${y}::text as ${y}, count(*) as "Rows" from gold.features group by 1 order by 1`)}`
      : `  histogram: ${scalar(`select ${y} from gold.features`)}`,
    ...(time && !classSizes
      ? [
          '- title: Over time',
          `  line: ${scalar(`select ${design.inSql(time.name)}, ${y} from gold.features`)}`,
        ]
      : []),
    '- model: ml.model',
    '- quality: [bronze.raw, silver.clean]',
  ],
  8,
)}
`;
}

function dagName(file: string): string {
  const stem = snakeCase(file.replace(/(\.\w+)?(\.gz)?$/, ''))
    .normalize('NFD')
    .replace(/\W/g, '')
    .slice(0, 60);
  return /^[a-z]/.test(stem) && !RESERVED_DAG_NAMES.includes(stem) ? stem : snakeCase(`data_${stem}`);
}

function columnsKey({ columns, isDeclarable }: Design): string[] {
  if (!isDeclarable) return ['infer: true'];
  const form = ({ name, header, type }: Profile): string =>
    nameKey(name) === nameKey(header)
      ? type
      : `{ type: ${type}, aliases: ${JSON.stringify(untemplated(header))} }`;
  return ['columns:', ...columns.map((column) => `  ${scalar(column.name)}: ${form(column)}`)];
}

interface Selected {
  sql: string;
  why?: string;
}

function listed(items: Selected[]): string[] {
  return items.map(
    ({ sql, why }, at) => `  ${sql}${at < items.length - 1 ? ',' : ''}${why ? ` -- ${why}` : ''}`,
  );
}

function cleanQuery({ columns, isDeclarable, inSql }: Design): string[] {
  const select = ({ name, inferredName, cleaning }: Profile, at: number): Selected => {
    const inFile = /\p{Cc}|\$\{\{/u.test(inferredName) ? `#${at + 1}` : quoteName(inferredName);
    const raw = isDeclarable || inferredName === name ? inSql(name) : inFile;
    const value = cleaning?.sql(raw) ?? raw;
    return { sql: value === inSql(name) ? value : `${value} as ${inSql(name)}`, why: cleaning?.why };
  };
  if (!isDeclarable) return ['select', ...listed(columns.map(select)), 'from bronze.raw'];
  const cleaned = columns.filter(({ cleaning }) => cleaning).map(select);
  return cleaned.length > 0
    ? ['select * replace (', ...listed(cleaned), ')', 'from bronze.raw']
    : ['select * from bronze.raw'];
}

function featureQuery({ target, classSizes, derived, inSql }: Design): string[] {
  const y = inSql(target.name);
  const isFlag = target.range?.least === 0 && target.range.most === 1;
  const all: Selected =
    classSizes && target.kind === 'number'
      ? {
          sql: `* replace (${isFlag ? `${y}::boolean` : `'class ' || ${y}`} as ${y})`,
          why: 'its numbers are taken as classes, not as a quantity',
        }
      : { sql: '*' };
  if (!all.why && derived.length === 0) return ['select * from silver.clean'];
  return [
    'select',
    ...listed([all, ...derived.map(({ name, sql }) => ({ sql: `${sql} as ${name}` }))]),
    'from silver.clean',
  ];
}

function featuresKey({ features, leftOut }: Design): string[] {
  const list = features.map(scalar).join(', ');
  const lines = list.match(new RegExp(`\\S.{0,${LINE_WIDTH}}(?= |$)|\\S+`, 'g')) ?? [];
  return [
    ...(leftOut.length > 0 ? ['# Left out:', ...leftOut.map(({ name, why }) => `#   ${name}: ${why}`)] : []),
    '# Remove any feature that would not be known yet when you predict.',
    ...(lines.length > 1
      ? ['features:', '  [', ...lines.map((line) => `    ${line}`), '  ]']
      : [`features: [${list}]`]),
  ];
}

const isTooRare = ({ classSizes }: Design): boolean => (classSizes?.[1] ?? Infinity) < FEWEST_TO_SPLIT;

function testKey(design: Design): string[] {
  if (isTooRare(design)) return ['test: { share: 0 } # too few rows of the rarer classes to hold any back'];
  return design.time
    ? [
        `test: { share: 0.2, by: ${scalar(design.time.name)} } # the latest rows, so that the past predicts the future`,
      ]
    : ['test: { share: 0.2 }'];
}

function modelsKey({ classSizes, rows }: Design): string[] {
  return [
    'models: # a list is a grid to search',
    `  ${classSizes ? 'logistic' : 'linear'}: { reg: [0.001, 0.1] }`,
    '  random_forest: { max_depth: [6, 15] }',
    ...(rows < FEW_ROWS ? [] : ['  gradient_boosting: { rounds: [50, 150], max_depth: 4 }']),
  ];
}

/** What the reader of the scores should know. */
function warnings(design: Design): string[] {
  const { rows, classSizes = [] } = design;
  const rarest = classSizes.at(-1) ?? rows;
  return [
    rows < FEW_ROWS && `With only ${plural(rows, 'row')}, the scores are rough.`,
    rarest < RARE_SHARE * (classSizes[0] ?? 0) &&
      `The rarest class has only ${plural(rarest, 'row')}, so accuracy flatters. Look at AUC and the confusion matrix.`,
  ].filter((text) => text !== false);
}
