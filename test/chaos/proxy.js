import { once } from 'node:events';
import net from 'node:net';

/** A TCP proxy on loopback, in front of a round's own server. */
export async function startProxy(target) {
  const [host, port] = target.split(':');
  const sockets = new Set();
  let state = 'open';

  const proxy = net.createServer({ noDelay: true }, (near) => {
    if (state === 'reset') return near.resetAndDestroy();
    const far = net.connect({ host, port, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => state === 'open' && to.write(bytes));
      from.on('error', () => undefined).on('close', () => (sockets.delete(from), to.destroy()));
    }
  });
  await once(proxy.listen(0, '127.0.0.1').unref(), 'listening');
  const dropAll = () => sockets.forEach((socket) => socket.destroy());

  return {
    address: `127.0.0.1:${proxy.address().port}`,
    /** `reset` refuses all traffic, and `silent` swallows it. */
    cut(how) {
      state = how;
      if (how === 'reset') dropAll();
    },
    mend() {
      dropAll();
      state = 'open';
    },
  };
}
