// A proxy in front of the S3 server, which counts requests and injects faults. It passes each request on unchanged, so
// the signature stays good.
import { request as send } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { serve } from './servers';

/** What a fault can do with one request. */
class Exchange {
  constructor(upstream, request, body, response) {
    Object.assign(this, { upstream, request, body, response });
  }

  /** Sends the request to the server, and returns its answer without passing that on. */
  async ask() {
    const { method, url: path, headers } = this.request;
    const answer = await new Promise((resolve, reject) =>
      send(this.upstream, { method, path, headers }, resolve).on('error', reject).end(this.body),
    );
    return { status: answer.statusCode, headers: answer.headers, body: await buffer(answer) };
  }

  /** Passes the request on, and its answer back. `edit` may change the answer. */
  async pass(edit = () => undefined) {
    const answer = await this.ask();
    edit(answer);
    this.response.writeHead(answer.status, answer.headers).end(answer.body);
  }

  /** Answers with an error in S3's form. The server never sees the request. */
  fail(status, code, { message = '', headers = {} } = {}) {
    this.response.writeHead(status, { 'content-type': 'application/xml', ...headers });
    this.response.end(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`);
  }

  /** Lets the server carry out the request, and hangs up without an answer. */
  async loseAnswer() {
    await this.ask();
    this.response.destroy();
  }

  /** Hangs up after half of the answer's body. */
  async cutAnswer() {
    const { status, headers, body } = await this.ask();
    this.response.writeHead(status, headers).write(body.subarray(0, body.length >> 1), () => this.response.destroy());
  }
}

/**
 * Starts a proxy for the server at `upstream`. Each request is logged and matched as a line such as
 * `PUT /symbols/buildid/ab12/debuginfo?partNumber=1&uploadId=...`.
 */
export async function startProxy(upstream) {
  const [log, faults] = [[], []];
  const handle = async (request, response) => {
    const line = `${request.method} ${decodeURIComponent(request.url).replace(/[?&]x-id=\w+$/, '')}`;
    const exchange = new Exchange(upstream, request, await buffer(request), response);
    log.push(line);
    const fault = faults.find(({ pattern, times }) => times > 0 && pattern.test(line));
    if (fault) fault.times--;
    await (fault ? fault.action(exchange) : exchange.pass());
  };
  // A client that is killed breaks off its request.
  const { url } = await serve((request, response) => handle(request, response).catch(() => response.destroy()));

  /** Gives the next `times` requests that match to `action`. */
  const on = (pattern, action, times = 1) => void faults.push({ pattern, action, times });
  return {
    url,
    log,
    on,
    /** Holds back the next request that matches. The result is its exchange, for the test to go on with. */
    hold: (pattern) => new Promise((resolve) => on(pattern, resolve)),
    matching: (pattern) => log.filter((line) => pattern.test(line)),
  };
}
