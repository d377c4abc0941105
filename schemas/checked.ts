import { Type } from '#typebox';
import { DagFile } from './dag-file.js';
import { RunInput } from './run-input.js';

/** The schemas that the compiler checks data against. The build makes a validator for each. */
export const CHECKED = { DagFile, ParamsOnly: Type.Object({ params: DagFile.properties.params }), RunInput };

export type Checked = keyof typeof CHECKED;
