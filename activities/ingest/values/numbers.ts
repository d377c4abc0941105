// Numbers as people write them.

export type DecimalMark = '.' | ',';

function grammar(mark: DecimalMark, group: DecimalMark): RegExp {
  // Threes, or the twos and a three of India.
  const grouped = `[1-9]\\d{0,2}(?:[${group}'’\\s]\\d{3})+|[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3}`;
  return new RegExp(
    `^([-+−]?)(?=[${mark}]?\\d)(\\d*|${grouped})(?:[${mark}](\\d*))?(?:[eE]([-+]?\\d{1,3}))?$`,
  );
}

const GRAMMARS = { '.': grammar('.', ','), ',': grammar(',', '.') };

/** The marks with which the text is a number. `1,234` is one with either. */
export function possibleMarks(text: string): DecimalMark[] {
  return (['.', ','] as const).filter((mark) => GRAMMARS[mark].test(text));
}

export function parseDouble(text: string, mark: DecimalMark): string | undefined {
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.replace('+', '');
  const parts = partsOf(text, mark);
  const value = parts && `${parts.sign}0${parts.whole}.${parts.fraction}0e${parts.exponent}`;
  return Number.isFinite(Number(value)) ? value : undefined;
}

/** `1986.0` is a whole number. `1.7` is not, nor is `1.23E+15`, which has lost its last digits. */
export function parseInteger(text: string, mark: DecimalMark): string | undefined {
  const parts = partsOf(text, mark);
  if (!parts) return undefined;
  const { sign, whole, fraction, exponent } = parts;
  const shift = exponent - fraction.length;
  if (shift > 0 && fraction) return undefined;
  const digits = BigInt(`${sign}0${whole}${fraction}`);
  const scale = 10n ** BigInt(Math.abs(shift));
  if (shift < 0 && digits % scale !== 0n) return undefined;
  const value = shift < 0 ? digits / scale : digits * scale;
  return BigInt.asIntN(64, value) === value ? String(value) : undefined;
}

interface NumberParts {
  sign: string;
  whole: string;
  fraction: string;
  exponent: number;
}

function partsOf(text: string, mark: DecimalMark): NumberParts | undefined {
  const match = GRAMMARS[mark].exec(text);
  if (!match) return undefined;
  const [, sign, whole = '', fraction = '', exponent = 0] = match;
  return {
    sign: sign && sign !== '+' ? '-' : '',
    whole: whole.replace(/\D/g, ''),
    fraction,
    exponent: Number(exponent),
  };
}
