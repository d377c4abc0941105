import { setMaxListeners } from 'node:events';
import { Client, Connection, defaultGrpcRetryOptions, makeGrpcRetryInterceptor } from '@temporalio/client';
import { type ClientConnectConfig, loadClientConnectConfig } from '@temporalio/envconfig';
import { UnreachableError } from './errors.js';

/** How to reach a Temporal server. */
export interface Cluster {
  connectionOptions: ClientConnectConfig['connectionOptions'];
  namespace: string;
}

/** The cluster that Temporal's own `TEMPORAL_*` variables and profile file name. */
export function clusterFromEnvironment(): Cluster {
  const { connectionOptions, namespace = 'default' } = loadClientConnectConfig();
  return { connectionOptions, namespace };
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

export async function connectTo({ connectionOptions, namespace }: Cluster): Promise<Client> {
  try {
    const connection = await Connection.connect({
      ...connectionOptions,
      connectTimeout: '5s',
      interceptors: [retrying],
    });
    return new Client({ connection, namespace });
  } catch (cause) {
    const address = connectionOptions.address ?? 'localhost:7233';
    throw new UnreachableError(`No Temporal server answers at ${address}: ${(cause as Error).message}`, {
      cause,
    });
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
