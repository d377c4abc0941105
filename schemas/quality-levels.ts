// Apart from the schema, so that a step need not load that to know them.
export const LEVELS = ['fail', 'reject', 'caution'] as const;
export type Level = (typeof LEVELS)[number];
