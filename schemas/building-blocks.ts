// The pieces from which the DAG file's schema is made. Each yields JSON Schema and a TypeScript type.
import { type SchemaOptions, type Static, type TArray, type TObject, type TProperties } from '#typebox';
import { type TSchema, type TString, type TUnsafe, Type } from '#typebox';
import { DURATION } from './duration.js';

/**
 * What a piece of text is, where the compiler must know. A `query` may be the name of a `.sql` file;
 * a `condition` is any SQL expression; a `table` is one that the task reads; of a `task` it reads every table;
 * a `command` is a shell line.
 */
export type Role = 'query' | 'condition' | 'table' | 'task' | 'command';

/** Text with a role. */
export function Code(role: Role, options: SchemaOptions = {}): TString {
  return Type.String({ minLength: 1, 'x-role': role, ...options });
}

/** An object in which any other key is an error. */
export function Keys<Properties extends TProperties>(
  properties: Properties,
  options: SchemaOptions = {},
): TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false, ...options });
}

/**
 * A short form or a long one, which must differ in JSON type. JSON Schema applies a keyword only to
 * the type it suits, so the two merge into one schema, whose errors are exact where `anyOf`'s are vague.
 */
export function Either<Short extends TSchema, Long extends TSchema>(
  short: Short,
  long: Long,
  options: SchemaOptions = {},
): TUnsafe<Static<Short> | Static<Long>> {
  const { enum: choices, ...rest } = short;
  return Type.Unsafe({
    ...rest,
    ...long,
    // `enum` is the one keyword that would bind the other form too.
    ...(choices !== undefined && { if: { type: short.type as unknown }, then: { enum: choices as unknown } }),
    type: [short.type, long.type].flat(),
    ...options,
  });
}

export function OneOrMany<Item extends TSchema>(
  item: Item,
  options: SchemaOptions = {},
): TUnsafe<Static<Item> | Static<TArray<Item>>> {
  return Either(item, Type.Array(item, { minItems: 1 }), options);
}

export function Choice<const Value extends string>(
  values: readonly Value[],
  options: SchemaOptions = {},
): TUnsafe<Value> {
  return Type.Unsafe({ type: 'string', enum: values, ...options });
}

/** Text of a certain form. `expected` finishes the sentence "… must be". */
export function Pattern(pattern: string, expected: string, options: SchemaOptions = {}): TString {
  return Type.String({ pattern, 'x-expected': expected, ...options });
}

export const Identifier = Pattern(
  '^[A-Za-z_][A-Za-z0-9_]*$',
  'letters, digits and _, not starting with a digit',
);

export const Name = Pattern(
  '^[A-Za-z][A-Za-z0-9_-]{0,99}$',
  'up to 100 letters, digits, _ and -, starting with a letter',
);

/** JavaScript would move a key that is all digits to the front, and the order of columns matters. */
export const ColumnName = Pattern('[^0-9]', 'more than digits');

/** An object whose keys the user chooses. */
export function Named<Value extends TSchema>(
  key: TString,
  value: Value,
  options: SchemaOptions = {},
): TUnsafe<Record<string, Static<Value>>> {
  return Type.Unsafe({ type: 'object', propertyNames: key, additionalProperties: value, ...options });
}

export function Duration(options: SchemaOptions = {}): TString {
  return Pattern(DURATION.source, 'a duration such as 30s, 10m, 6h or 2d', options);
}

/** Options for an object that must have exactly one of these keys. */
export function exactlyOneOf(keys: readonly string[]): SchemaOptions {
  return { oneOf: keys.map((key) => ({ required: [key] })) };
}

export function Scalar(options: SchemaOptions = {}): TUnsafe<string | number | boolean> {
  return Type.Unsafe({ type: ['string', 'number', 'boolean'], ...options });
}
