// Every error as an HTTP answer.
import { type Static, Type } from '#typebox';
import type { FastifyError, FastifySchemaValidationError } from 'fastify';
import { ConflictError, UnknownRunError } from '../client/errors.js';
import { BrokenDag, UnknownDag } from '../schemas/catalog.js';

export const Problem = Type.Object(
  {
    error: Type.String(),
    field: Type.Optional(Type.String({ description: 'What is at fault, such as params.limit.' })),
  },
  { description: 'The request was refused.' },
);
type Answer = Static<typeof Problem> & { status: number };

export const MAX_BODY_BYTES = 256 * 1024;

export function refusal(statusCode: number, message: string): Error {
  return Object.assign(new Error(message), { statusCode });
}

/** The compiler's errors are known by their shape: the API does not load it. */
interface Thrown extends Partial<FastifyError> {
  message: string;
  field?: string;
  diagnostics?: { param?: string; message: string }[];
}

export function answerTo(thrown: Thrown): Answer {
  const { message: error, field, diagnostics, validation, statusCode = 500 } = thrown;
  if (thrown instanceof UnknownDag || thrown instanceof UnknownRunError) return { status: 404, error };
  if (thrown instanceof ConflictError) return { status: 409, error };
  if (thrown instanceof BrokenDag) return { status: 422, error };
  if (validation?.[0]) return misfit(validation[0]);
  if (field !== undefined) return { status: 400, error, field };
  if (diagnostics) {
    const ofParams = diagnostics.filter(({ param }) => param !== undefined);
    if (!ofParams[0]) return { status: 422, error };
    return {
      status: 400,
      error: ofParams.map(({ message }) => message).join(' '),
      field: `params.${ofParams[0].param}`,
    };
  }
  if (statusCode === 413)
    return {
      status: 413,
      error: `The body is over ${MAX_BODY_BYTES / 1024} KiB. Pass data as a path or a URL.`,
    };
  return { status: statusCode, error };
}

function misfit({ instancePath, params, message }: FastifySchemaValidationError): Answer {
  const { additionalProperty: unknown, missingProperty: missing } = params as Record<
    string,
    string | undefined
  >;
  const field = [...instancePath.split('/'), unknown ?? missing].filter(Boolean).join('.') || 'body';
  const fault = unknown !== undefined ? 'is not a known field' : missing ? 'is missing' : message;
  return { status: 400, error: `${field} ${fault}.`, field };
}
