// A model as a SQL function. DuckDB streams the rows through it a chunk at a time, and the other columns never leave DuckDB.
import { randomUUID } from 'node:crypto';
import type { DuckDBDataChunk, DuckDBVector } from '@duckdb/node-api';
import { loadDuckDB } from '../../lake/duckdb.js';
import type { Session } from '../../lake/session.js';
import { quoteName } from '../../lake/sql-text.js';
import type { Values } from '../../ml/read-dataset.js';
import type { Model } from '../../ml/model.js';
import { predictValues } from '../../ml/outputs.js';

const { DOUBLE, DuckDBScalarFunction, LIST, listValue, VARCHAR } = loadDuckDB();

/** `use` is given SQL that applies the model to `columns`: a number or, with classes, a list of probabilities. */
export async function withModelFunction<Result>(
  session: Session,
  model: Model,
  columns: string[],
  use: (call: string) => Promise<Result>,
): Promise<Result> {
  // The items of a `for_each` share a session.
  const name = `_cupel_model_${randomUUID().replaceAll('-', '')}`;
  const isText = model.features.map(({ type }) => type === 'text');
  let failure: unknown;
  const scalar = DuckDBScalarFunction.create({
    name,
    parameterTypes: isText.map((text) => (text ? VARCHAR : DOUBLE)),
    returnType: model.classes ? LIST(DOUBLE) : DOUBLE,
    // It is called for nulls too, and just once for a row however many rules read the result.
    specialHandling: true,
    volatile: true,
    mainFunction(info, input, output) {
      try {
        fill(output, predictValues(model, valuesOf(input, isText)), model.classes?.length);
      } catch (error) {
        failure ??= error;
        info.setError(String(error));
      }
    },
  });
  session.connection.registerScalarFunction(scalar);
  scalar.destroySync();

  const values = columns.map(
    (column, index) => `${quoteName(column)}::${isText[index] ? 'varchar' : 'double'}`,
  );
  return use(`${name}(${values.join(', ')})`).catch((error: unknown) => {
    throw failure ?? error;
  });
}

function valuesOf(chunk: DuckDBDataChunk, isText: boolean[]): Values[] {
  return isText.map((text, index) => {
    const vector = chunk.getColumnVector(index);
    if (text) return vector.toArray() as (string | null)[];
    const numbers = new Float64Array(vector.itemCount);
    for (let row = 0; row < numbers.length; row++)
      numbers[row] = (vector.getItem(row) as number | null) ?? NaN;
    return numbers;
  });
}

function fill(output: DuckDBVector, values: Float64Array, classes: number | undefined): void {
  for (let row = 0; row < output.itemCount; row++) {
    output.setItem(
      row,
      classes ? listValue([...values.subarray(row * classes, (row + 1) * classes)]) : values[row]!,
    );
  }
  output.flush();
}
