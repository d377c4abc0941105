export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** `silver.readings` as `"silver"."readings"`. */
export function quoteTable(table: string): string {
  return table.split('.').map(quoteName).join('.');
}

/** A path for one of DuckDB's readers, which would otherwise take `*`, `?` and `[` as a pattern. */
export function quotePath(path: string): string {
  return quoteText(path.replace(/[*?[]/g, '[$&]'));
}

/** Brackets a user's query or expression, on lines of its own in case it ends in a comment. */
export function bracket(sql: string): string {
  return `(\n${sql}\n)`;
}
