import { printable, style } from './terminal.js';

/** A header, a rule and rows, in columns as wide as their widest cell. */
export function alignColumns(header: string[], rows: string[][], toTheRight: boolean[] = []): string {
  const [names = [], ...body] = [header, ...rows].map((cells) =>
    cells.map((cell) => printable(cell).replace(/[\n\t]/g, ' ')),
  );
  const widths = names.map((name, index) =>
    Math.max(name.length, ...body.map((cells) => cells[index]?.length ?? 0)),
  );
  const line = (cells: string[]): string =>
    cells
      .map((cell, index) => cell[toTheRight[index] ? 'padStart' : 'padEnd'](widths[index] ?? 0))
      .join('  ')
      .trimEnd();
  return [
    style.bold(line(names)),
    style.dim(line(widths.map((width) => '─'.repeat(width)))),
    ...body.map(line),
  ].join('\n');
}
