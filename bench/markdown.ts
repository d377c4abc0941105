export const MB = 2 ** 20;
export const GB = 2 ** 30;

export const count = (value: number): string => Math.round(value).toLocaleString('en-US');
export const megabytes = (bytes: number): string => `${count(bytes / MB)} MB`;
export const duration = (seconds: number): string =>
  `${seconds < 100 ? seconds.toFixed(2) : count(seconds)} s`;
export const score = (value: number | null | undefined): string => value?.toFixed(3) ?? '';

export const tableRow = (cells: string[]): string => `| ${cells.join(' | ')} |`;

export function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => '---'), ...rows].map(tableRow).join('\n');
}
