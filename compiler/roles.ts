import type { Role } from '../schemas/building-blocks.js';
import type { Path } from './yaml-source.js';

interface Schema {
  'x-role'?: Role;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
}

/** What the schema says the text at `path` is. This is all that the compiler knows of any operator's keys. */
export function roleAt(root: object, path: Path): Role | undefined {
  return path.reduce<Schema | undefined>(inside, root)?.['x-role'];
}

function inside(schema: Schema | undefined, step: string | number): Schema | undefined {
  const { items, properties = {}, additionalProperties: other } = schema ?? {};
  if (typeof step === 'number') return items;
  if (Object.hasOwn(properties, step)) return properties[step];
  return typeof other === 'object' ? other : undefined;
}
