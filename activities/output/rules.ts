import { bracket, quoteName, quoteText } from '../../lake/sql-text.js';
import type { Bounds, Quality } from '../../schemas/quality.js';
import { type Level, LEVELS } from '../../schemas/quality-levels.js';

export interface Rule {
  level: Level;
  name: string;
  condition: string;
  /** For one of the `bounds`. */
  column?: string;
}

/** Every rule in written order, with `bounds` spelt out. */
export function rulesOf(quality: Quality = {}): Rule[] {
  const levels = Object.keys(quality).filter((key): key is Level => LEVELS.includes(key as Level));
  return levels.flatMap((level) =>
    Object.entries(quality[level] ?? {}).flatMap(([name, rule]) =>
      typeof rule === 'string' ? [{ level, name, condition: rule }] : boundsRules(level, rule),
    ),
  );
}

function boundsRules(level: Level, bounds: Bounds): Rule[] {
  return Object.entries(bounds).map(([column, [low, high]]) => ({
    level,
    column,
    name: `${column}_OUT_OF_BOUNDS`,
    condition: `${quoteName(column)} < ${low} or ${quoteName(column)} > ${high}`,
  }));
}

/** Where a row goes: one of these, or the position of the first `fail` rule that it breaks. */
export const FATE = { column: '_cupel_fate', kept: -1, rejected: -2 };

/** The query's rows with their fate, and `quality_flag` and `quality_issues`, which take the place of any it already has. */
export function withFlags(query: string, columns: string[], rules: Rule[], movesRejects: boolean): string {
  // Each condition is evaluated once, in the inner query; the outer one only combines the verdicts.
  const verdict = (rule: Rule): string => `_cupel_rule_${rules.indexOf(rule)}`;
  const verdicts = rules.map(
    (rule) => `case when ${bracket(rule.condition)} then true else false end as ${verdict(rule)}`,
  );
  const anyOf = (level: Level): string =>
    rules
      .filter((rule) => rule.level === level)
      .map(verdict)
      .join(' or ') || 'false';
  const failures = rules.map((rule, index) =>
    rule.level === 'fail' ? `when ${verdict(rule)} then ${index}` : '',
  );
  const fate = `case ${failures.join(' ')} when ${movesRejects && anyOf('reject')} then ${FATE.rejected} else ${FATE.kept} end`;

  const issues = rules.map((rule) => `case when ${verdict(rule)} then ${quoteText(rule.name)} end`);
  const flags = {
    quality_flag: `case when ${anyOf('reject')} then 'REJECT' when ${anyOf('caution')} then 'CAUTION' else 'GOOD' end`,
    quality_issues: `case when ${LEVELS.map(anyOf).join(' or ')} then concat_ws('|', ${issues.join(', ')}) else '' end`,
  };
  const added = rules.some(({ level }) => level !== 'fail') ? Object.entries(flags) : [];
  const kept = columns.filter((name) => !added.some(([flag]) => flag === name.toLowerCase())).map(quoteName);
  return `
    select ${[...kept, ...added.map(([flag, value]) => `${value} as ${flag}`)].join(', ')}, ${fate} as ${FATE.column}
    from (select *, ${verdicts.join(', ')} from ${bracket(query)})`;
}
