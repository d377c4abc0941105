import { distance } from 'fastest-levenshtein';

const MOST_LISTED = 12;

/** A sentence that helps with a wrong name: the likely one, or else the choices. Starts with a space. */
export function suggest(wrong: string, choices: readonly string[]): string {
  const plain = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
  const gapTo = (choice: string): number => {
    // `readings` or `bronze.readings` for `silver.readings` is as near as a typo.
    const sameEnd = plain(choice).split('.').at(-1) === plain(wrong).split('.').at(-1);
    return Math.min(distance(plain(wrong), plain(choice)), sameEnd ? 1 : Infinity);
  };
  const [nearest] = choices.toSorted((a, b) => gapTo(a) - gapTo(b));
  if (nearest === undefined) return '';
  const tolerance = wrong.length < 4 ? 1 : wrong.length < 9 ? 2 : 3;
  if (gapTo(nearest) <= tolerance) return ` Did you mean ${nearest}?`;
  const listed = choices.slice(0, MOST_LISTED).join(', ');
  return ` The choices are ${listed}${choices.length > MOST_LISTED ? ', …' : '.'}`;
}
