import { once } from 'node:events';
import http from 'node:http';
import { onTestFinished } from 'vitest';

/** A loopback server for one test, which keeps what it is sent and answers with the status that `answer` gives. */
export async function listener(answer: (count: number) => number = () => 200) {
  const requests: { url: string; body: string }[] = [];
  const server = http.createServer(async (request, response) => {
    requests.push({ url: request.url, body: Buffer.concat(await request.toArray()).toString() });
    response.writeHead(answer(requests.length)).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
