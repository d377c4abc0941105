import { setMaxListeners } from 'node:events';
import {
  Client,
  Connection,
  defaultGrpcRetryOptions,
  isGrpcServiceError,
  makeGrpcRetryInterceptor,
} from '@temporalio/client';
import { type ClientConnectConfig, loadClientConnectConfig } from '@temporalio/envconfig';
import { UnreachableError } from './errors.js';
import { explainRefusal } from './refusals.js';

/** How to reach a Temporal server. */
export interface Cluster {
  connectionOptions: ClientConnectConfig['connectionOptions'];
  namespace: string;
}

/** The cluster that Temporal's own `TEMPORAL_*` variables and profile file name. */
export function clusterFromEnvironment(): Cluster {
  try {
    const { connectionOptions, namespace } = loadClientConnectConfig();
    // An empty key would switch TLS on, and is how a Compose file or a CI job leaves a variable unset.
    if (connectionOptions.apiKey === '' && connectionOptions.tls === true && !process.env.TEMPORAL_TLS)
      connectionOptions.tls = undefined;
    return {
      connectionOptions: { ...connectionOptions, apiKey: connectionOptions.apiKey || undefined },
      namespace: namespace || 'default',
    };
  } catch (cause) {
    throw new UnreachableError(`The TEMPORAL_* variables cannot be used: ${(cause as Error).message}`, {
      cause,
    });
  }
}

const GRPC_CANCELLED = 1;

/** Temporal's own retries, save that one which falls due after the connection is closed would throw from its timer, and end the process. */
const retrying: ReturnType<typeof makeGrpcRetryInterceptor> = (options, nextCall) => {
  let isRetry = false;
  return makeGrpcRetryInterceptor(defaultGrpcRetryOptions())(options, (each) => {
    try {
      return nextCall(each);
    } catch (error) {
      if (!isRetry) throw error;
      const ignore = (): void => undefined;
      const start: ReturnType<typeof nextCall>['start'] = (metadata, listener) =>
        listener?.onReceiveStatus?.({ code: GRPC_CANCELLED, details: (error as Error).message, metadata });
      return { start, sendMessage: ignore, halfClose: ignore } as unknown as ReturnType<typeof nextCall>;
    } finally {
      isRetry = true;
    }
  });
};

const CONNECT_MS = 5000;

/** Resolves once the server has let this caller into the namespace. */
export async function connectTo(cluster: Cluster, triesLeft = 2): Promise<Client> {
  const { connectionOptions, namespace } = cluster;
  let connection: Connection | undefined;
  try {
    connection = await Connection.connect({
      ...connectionOptions,
      connectTimeout: CONNECT_MS,
      interceptors: [retrying],
    });
    await connection.workflowService.describeNamespace({ namespace });
    return new Client({ connection, namespace });
  } catch (error) {
    await connection?.close();
    const failure = isGrpcServiceError(error) ? error : await failureOfOneCall(cluster);
    // On a busy machine the time can run out though the server is well.
    if (!failure && triesLeft > 0) return connectTo(cluster, triesLeft - 1);
    const cause = failure ?? error;
    throw new UnreachableError(explainRefusal(cause, cluster), { cause });
  }
}

/** Waiting for a connection only ever times out. A call that is not retried is told what went wrong. */
async function failureOfOneCall({ connectionOptions, namespace }: Cluster): Promise<unknown> {
  let connection: Connection | undefined;
  try {
    const lazy = (connection = Connection.lazy({ ...connectionOptions, interceptors: [] }));
    await lazy.withDeadline(Date.now() + CONNECT_MS, () =>
      lazy.workflowService.describeNamespace({ namespace }),
    );
    return undefined;
  } catch (error) {
    return error;
  } finally {
    await connection?.close();
  }
}

/**
 * Makes calls that `signal` can end, rejecting with its reason. Temporal's own `withAbortSignal`
 * leaves a listener on its signal for every call, so it is given one that lasts no longer than these.
 */
export async function abortable<Result>(
  client: Client,
  signal: AbortSignal | undefined,
  calls: () => Promise<Result>,
): Promise<Result> {
  signal?.throwIfAborted();
  const own = new AbortController();
  const abort = (): void => own.abort();
  setMaxListeners(0, own.signal);
  signal?.addEventListener('abort', abort);
  try {
    return await client.withAbortSignal(own.signal, calls);
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}
