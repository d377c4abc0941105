// Temporal's worker SDK, less two costs that it has no option to spare.
import Module, { createRequire } from 'node:module';
import type * as Sdk from '@temporalio/worker';

const require = createRequire(import.meta.url);
const BUNDLER_PACKAGES = ['webpack', 'memfs', 'unionfs'];

/** The build bundles the workflow, so these packages, which the SDK always loads, get empty stand-ins. */
function loadWithoutBundler(): typeof Sdk {
  const fromSdk = createRequire(require.resolve('@temporalio/worker'));
  const files = BUNDLER_PACKAGES.map((name) => fromSdk.resolve(name)).filter((file) => !require.cache[file]);
  for (const file of files) require.cache[file] = Object.assign(new Module(file), { loaded: true });
  try {
    return require('@temporalio/worker') as typeof Sdk;
  } finally {
    for (const file of files) delete require.cache[file];
  }
}

const sdk = loadWithoutBundler();
export const { DefaultLogger, NativeConnection, Runtime } = sdk;

type Base = typeof Sdk.Worker;
type Sandbox = Awaited<ReturnType<Base['createWorkflowCreator']>>;

let bundle: ReturnType<Base['getOrCreateBundle']> | undefined;
let shared: { sandbox: Promise<Sandbox>; users: number } | undefined;

/**
 * The workers of a process share one thread for their workflows, so that each after the first starts at once.
 * They must have the same bundle, and no two may hold the same run.
 */
export class Worker extends sdk.Worker {
  protected static override getOrCreateBundle(
    ...args: Parameters<Base['getOrCreateBundle']>
  ): ReturnType<Base['getOrCreateBundle']> {
    return (bundle ??= super.getOrCreateBundle(...args));
  }

  protected static override async createWorkflowCreator(
    ...args: Parameters<Base['createWorkflowCreator']>
  ): Promise<Sandbox> {
    const own = (shared ??= { sandbox: super.createWorkflowCreator(...args), users: 0 });
    own.users++;
    const sandbox = await own.sandbox;
    return {
      createWorkflow: (options) => sandbox.createWorkflow(options),
      async destroy() {
        if (--own.users > 0) return;
        shared = undefined;
        await sandbox.destroy();
      },
    };
  }
}
