import { distance } from 'fastest-levenshtein';

const MOST_LISTED = 12;

/** What Airflow, Spark, dbt and scikit-learn call the same things. */
const OTHER_NAMES: Record<string, string[]> = {
  needs: ['depends_on', 'dependencies', 'after', 'upstream'],
  schedule: ['schedule_interval', 'cron'],
  shell: ['bash', 'bash_command', 'command'],
  sql: ['query'],
  from: ['path', 'source', 'table'],
  caution: ['warn', 'warning'],
  text: ['string', 'str', 'varchar'],
  string: ['text', 'str'],
  integer: ['int', 'bigint', 'long'],
  double: ['float', 'number', 'decimal'],
  number: ['float', 'double'],
  boolean: ['bool'],
  timestamp: ['datetime'],
  target: ['label'],
  trees: ['n_estimators', 'num_trees'],
  rounds: ['n_estimators'],
  min_leaf: ['min_samples_leaf'],
  reg: ['alpha', 'reg_param'],
  k: ['n_clusters'],
};

/** A sentence that helps with a wrong name: the likely one, or else the choices. Starts with a space. */
export function suggest(wrong: string, choices: readonly string[]): string {
  const plain = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
  const gapTo = (choice: string): number => {
    if (Object.hasOwn(OTHER_NAMES, choice) && OTHER_NAMES[choice]?.includes(wrong.toLowerCase())) return 0;
    // `readings` or `bronze.readings` for `silver.readings` is as near as a typo.
    const sameEnd = plain(choice).split('.').at(-1) === plain(wrong).split('.').at(-1);
    return Math.min(distance(plain(wrong), plain(choice)), sameEnd ? 1 : Infinity);
  };
  const gaps = choices.map(gapTo);
  const nearest = choices[gaps.indexOf(Math.min(...gaps))];
  if (nearest === undefined) return '';
  const tolerance = wrong.length < 4 ? 1 : wrong.length < 9 ? 2 : 3;
  if (gapTo(nearest) <= tolerance) return ` Did you mean ${nearest}?`;
  const listed = choices.slice(0, MOST_LISTED).join(', ');
  return ` The choices are ${listed}${choices.length > MOST_LISTED ? ', …' : '.'}`;
}
