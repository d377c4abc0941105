// The port on which a worker answers Prometheus and health checks.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Client } from '@temporalio/client';
import type { Registry } from 'prom-client';
import { UsageError } from './settings.js';

export interface MonitorOptions {
  host: string;
  /** 0 for any free port. */
  port: number;
  registry: Registry;
  client: Client;
}

const HEALTH_MS = 3000;

export async function startMonitor({
  host,
  port,
  registry,
  client,
}: MonitorOptions): Promise<{ url: string; close: () => void }> {
  async function answer(url = ''): Promise<[status: number, text: string]> {
    const [route] = url.split('?');
    if (route === '/metrics') return [200, await registry.metrics()];
    if (route !== '/healthz') return [404, 'There are only /metrics and /healthz.\n'];
    // A worker that fails ends its process, so only the way to Temporal is left to ask about.
    return client
      .withDeadline(Date.now() + HEALTH_MS, () =>
        client.workflowService.describeNamespace({ namespace: client.options.namespace }),
      )
      .then(
        () => [200, 'ok\n'],
        () => [503, 'Temporal does not answer this worker.\n'],
      );
  }

  const server = http.createServer(({ url }, response) => {
    void answer(url)
      .catch(({ message }: Error) => [500, `${message}\n`] as const)
      .then(([status, text]) =>
        response.writeHead(status, { 'Content-Type': registry.contentType }).end(text),
      );
  });
  await once(server.listen(port, host), 'listening').catch(({ message }: Error) => {
    throw new UsageError(`Cannot serve metrics on ${host}, port ${port}: ${message}`);
  });
  const { port: bound } = server.address() as AddressInfo;
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${bound}`,
    close: () => server.close().closeAllConnections(),
  };
}
