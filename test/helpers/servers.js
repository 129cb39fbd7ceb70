import { createServer } from 'node:http';
import { connect } from 'node:net';

const open = [];

/** Starts a server on loopback, and returns its port. `closeServers` ends it. */
export async function listen(server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => undefined)));
  open.push({ server, sockets });
  await new Promise((ready) => server.listen(0, '127.0.0.1', ready));
  return server.address().port;
}

/** An HTTP server. `requests` lists what it was asked. */
export async function serve(handle) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    handle(request, response);
  });
  return { url: `http://127.0.0.1:${await listen(server)}`, requests, server };
}

/** Joins a proxy's client to a port on loopback. Either end may hang up while the other still writes. */
export function tunnel(client, port) {
  const upstream = connect(port, '127.0.0.1').on('error', () => client.destroy());
  client.on('close', () => upstream.destroy());
  client.pipe(upstream).pipe(client);
}

export function closeServers() {
  for (const { server, sockets } of open.splice(0)) {
    server.close();
    for (const socket of sockets) socket.destroy();
  }
}
