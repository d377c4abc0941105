import path from 'node:path';
import { compile } from '#dist/compiler/compile.js';

/** Compiles dag.yaml from memory, with any other files beside it. */
export async function planOf(yaml: string, { files = {}, params = {}, ...options } = {}) {
  const texts = { 'dag.yaml': yaml, ...files };
  function read(file: string) {
    const text = texts[path.normalize(file)];
    if (text === undefined) throw new Error('there is no such file.');
    return text;
  }
  return (await compile('dag.yaml', { read, params, ...options })).plan;
}

/** The compiler's findings, each as `file:line:column: message`. */
export async function findings(yaml: string, options = {}) {
  try {
    await planOf(yaml, options);
    return [];
  } catch (error) {
    if (!error.diagnostics) throw error;
    return error.message.split('\n');
  }
}
