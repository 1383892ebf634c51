import type { Server } from 'node:http';
import type { Socket } from 'node:net';

/** How long a closing server waits for requests that have begun, and for connections that have never carried one. */
const PATIENCE = 5000;

/** From now on each response ends its connection. Closing a kept-alive one unannounced could lose the next request. */
export function stopKeepingAlive(server: Server): void {
  server.prependListener('request', (_, response) => response.setHeader('connection', 'close'));
}

/** Gives the function that closes a server, which no client can hold up for long. */
export function closer(server: Server): () => Promise<void> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) =>
    sockets.add(socket.on('close', () => sockets.delete(socket))),
  );
  return async () => {
    const timer = setTimeout(() => sockets.forEach((socket) => socket.destroy()), PATIENCE);
    await new Promise((resolve) => server.close(resolve));
    clearTimeout(timer);
  };
}
