import type { Server } from 'node:http';
import type { Socket } from 'node:net';

/** How long a closing server waits for open requests, and for connections that never sent one. */
const GRACE_PERIOD = 5000;

/**
 * From now on each response ends its connection. Closing a kept-alive connection unannounced could
 * lose the next request.
 */
export function stopKeepingAlive(server: Server): void {
  server.prependListener('request', (_, response) => response.setHeader('connection', 'close'));
}

/** Gives the function that closes a server, which no client can hold up for long. */
export function closer(server: Server): () => Promise<void> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });
  return async () => {
    const timer = setTimeout(() => sockets.forEach((socket) => socket.destroy()), GRACE_PERIOD);
    await new Promise((resolve) => server.close(resolve));
    clearTimeout(timer);
  };
}
