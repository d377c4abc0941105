import { bracket, quoteName, quoteText } from '../../lake/sql-text.js';
import type { Bounds, Quality } from '../../schemas/quality.js';

const LEVELS = ['fail', 'reject', 'caution'] as const;
type Level = (typeof LEVELS)[number];

export interface Rule {
  level: Level;
  name: string;
  condition: string;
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
    name: `${column}_OUT_OF_BOUNDS`,
    condition: `${quoteName(column)} < ${low} or ${quoteName(column)} > ${high}`,
  }));
}

/** The query's rows with `quality_flag` and `quality_issues`, which take the place of any it already has. */
export function withFlags(query: string, columns: string[], rules: Rule[]): string {
  // Each condition is evaluated once, in the inner query; the outer one only combines the verdicts.
  const verdict = (rule: Rule): string => `_cupel_rule_${rules.indexOf(rule)}`;
  const verdicts = rules.map(
    (rule) => `case when ${bracket(rule.condition)} then true else false end as ${verdict(rule)}`,
  );
  const flags = LEVELS.map((level) => {
    const fired = rules.filter((rule) => rule.level === level).map(verdict);
    return `when ${fired.join(' or ') || 'false'} then '${level.toUpperCase()}'`;
  });
  const issues = rules.map((rule) => `case when ${verdict(rule)} then ${quoteText(rule.name)} end`);
  const replaced = rules.some((rule) => rule.level !== 'fail') ? ['quality_flag', 'quality_issues'] : [];
  const kept = columns.filter((name) => !replaced.includes(name.toLowerCase())).map(quoteName);
  return `
    select ${kept.join(', ')},
      case ${flags.join(' ')} else 'GOOD' end as _cupel_flag,
      case when _cupel_flag = 'GOOD' then '' else concat_ws('|', ${issues.join(', ')}) end as _cupel_issues
      ${replaced.length > 0 ? ', _cupel_flag as quality_flag, _cupel_issues as quality_issues' : ''}
    from (select *, ${verdicts.join(', ')} from ${bracket(query)})`;
}
