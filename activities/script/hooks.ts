// Module hooks that load a script's bundle as if it were the script's own file, so that packages resolve from its folder.
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';

let script: { url: string; code: string };

export const initialize: InitializeHook<typeof script> = (data) => {
  script = data;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  // This worker's copy of the folder may lack the file.
  if (specifier === script.url) return { url: script.url, shortCircuit: true };
  try {
    return await next(specifier, context);
  } catch (error) {
    // A script can use Arrow without installing it.
    if (specifier === 'apache-arrow') return next(specifier, { ...context, parentURL: import.meta.url });
    throw error;
  }
};

export const load: LoadHook = (url, context, next) =>
  url === script.url ? { format: 'module', source: script.code, shortCircuit: true } : next(url, context);
