// `cupel/script`: the types of a `script` task's file. They name Arrow's, so `cupel` itself leaves them out.
export type { Script, ScriptContext } from '../activities/script/context.js';
