import type { Role } from '../schemas/building-blocks.js';
import type { Path } from './yaml-source.js';

interface Schema {
  type?: string | string[];
  'x-role'?: Role;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
}

/** What the schema says the text at `path` is. This is all that the compiler knows of any operator's keys. */
export function roleAt(root: object, path: Path): Role | undefined {
  return schemaAt(root, path)?.['x-role'];
}

export function schemaAt(root: object, path: Path): Schema | undefined {
  return path.reduce<Schema | undefined>(inside, root);
}

function inside(schema: Schema | undefined, step: string | number): Schema | undefined {
  const { items, properties = {}, additionalProperties: other } = schema ?? {};
  if (typeof step === 'number') return items;
  if (Object.hasOwn(properties, step)) return properties[step];
  return typeof other === 'object' ? other : undefined;
}
