import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { z } from 'zod';
import { socketDestination } from '../../../base/addresses.ts';
import { msg } from '../../../base/messages.ts';
import { duration, integer, text } from '../../../base/schema.ts';
import { formatSpan } from '../../../base/time.ts';
import { checkLogin, plainUrl } from '../credentials.ts';
import type { Link, LinkHost, LinkKind } from '../link.ts';
import { listen } from '../listen.ts';
import { dialOrListen, oneOrMore, tooLarge, waitBriefly } from '../message-links.ts';
import { formatEndpoint } from '../network-errors.ts';
import {
  authenticator,
  createWebServer,
  type Named,
  originRefusal,
  peerOf,
  Refusal,
  router,
  traceRefusal,
  webAddress,
  webSettings,
} from './admission.ts';
import { type ClientSettings, clientSettings, dialWebServer, serverOf } from './client.ts';
import { Exchange, refuse, unavailable } from './exchange.ts';
import { METHODS } from './messages.ts';
import { formOf, pageRefusal, parameterOf } from './query.ts';

/** Requests that may wait for their commit, and bytes of bodies held at once. */
const MAX_WAITING = 10_000;
const MAX_HELD = 128 * 2 ** 20;
/** A refused body is read for this long, since a sender that is reset in mid-body never sees the answer. */
const DRAIN_FOR = 2000;
const TRACED_BYTES = 256;

const settings = z
  .strictObject({
    ...webSettings,
    methods: oneOrMore(z.enum(METHODS)).prefault('POST'),
    /** For devices that cannot set a header: the query parameter that holds the token. */
    tokenParameter: text.optional(),
    maxRate: integer(1, 1e6).default(5000),
    timeout: duration.prefault('10s'),
  })
  .superRefine(checkLogin)
  .refine(({ tokenEnv, tokenParameter }) => !tokenParameter || tokenEnv, {
    path: ['tokenParameter'],
    message: msg`needs tokenEnv`,
  });

type Settings = z.output<typeof settings>;

/** Counts each address's requests, afresh every second. */
function rateLimiter(limit: number): (request: IncomingMessage) => Refusal | undefined {
  const refusal = new Refusal(429, 'too-many', msg`more than ${limit} requests a second (maxRate)`, {
    'retry-after': '1',
  });
  const counts = new Map<string | undefined, number>();
  let since = Number.NEGATIVE_INFINITY;
  return ({ socket }) => {
    if (performance.now() - since >= 1000) {
      since = performance.now();
      counts.clear();
    }
    const count = (counts.get(socket.remoteAddress) ?? 0) + 1;
    counts.set(socket.remoteAddress, count);
    return count > limit ? refusal : undefined;
  };
}

function create(settings: Settings, host: LinkHost): Link {
  const exchanges = new Set<Exchange>();
  const route = router(settings.path);
  const rateRefusal = rateLimiter(settings.maxRate);
  const oversized = new Refusal(413, 'too-large', tooLarge(settings.maxSize));
  const busy = unavailable(msg`too many requests wait to be stored`);
  let held = 0;
  let stopping = false;

  function turnAway(request: IncomingMessage, response: ServerResponse, refusal: Refusal, bytes?: Buffer): void {
    traceRefusal(host, request.socket, refusal, bytes && Buffer.from(bytes.subarray(0, TRACED_BYTES)));
    refuse(response, refusal);
    if (request.complete) return;
    const { socket } = request;
    const timer = setTimeout(() => request.complete || socket.destroy(), DRAIN_FOR).unref();
    request.once('end', () => clearTimeout(timer)).resume();
  }

  function headerRefusal({ method, headers }: IncomingMessage): Refusal | undefined {
    const allow = settings.methods.join(', ');
    if (!settings.methods.some((allowed) => allowed === method))
      return new Refusal(405, 'invalid', msg`send readings with ${allow}, not ${method}`, { allow });
    if (Number(headers['content-length']) > settings.maxSize) return oversized;
    if ((headers['content-encoding'] ?? 'identity') === 'identity') return undefined;
    return new Refusal(415, 'invalid', msg`a compressed body is not taken`);
  }

  function receive(request: IncomingMessage, response: ServerResponse, named: Named): void {
    const peer = peerOf(request.socket);
    const chunks: Buffer[] = [];
    let size = 0;
    const late = (): Refusal =>
      new Refusal(408, 'timeout', msg`the body did not arrive within ${formatSpan(settings.timeout)}`);
    const timer = setTimeout(() => giveUp(late()), settings.timeout);

    function release(): void {
      held -= size;
    }
    function stopReading(): void {
      clearTimeout(timer);
      request.off('data', take).off('end', finish).off('close', abandoned);
    }
    function giveUp(refusal: Refusal): void {
      stopReading();
      release();
      turnAway(request, response, refusal, chunks[0]);
    }
    function abandoned(): void {
      stopReading();
      release();
      host.traced(
        peer,
        'discarded',
        Buffer.concat(chunks, Math.min(size, TRACED_BYTES)),
        msg`the sender left in mid-body`,
      );
    }
    function take(chunk: Buffer): void {
      chunks.push(chunk);
      size += chunk.length;
      held += chunk.length;
      if (size > settings.maxSize) giveUp(oversized);
      else if (held > MAX_HELD) giveUp(busy);
    }
    function finish(): void {
      if (size === 0) chunks.push(formOf(request, settings.tokenParameter));
      if (size === 0 && chunks[0]?.length === 0) giveUp(new Refusal(400, 'invalid', msg`the body is empty`));
      else if (stopping) giveUp(unavailable(msg`the link is stopping`));
      else if (exchanges.size >= MAX_WAITING) giveUp(busy);
      else pass();
    }
    function pass(): void {
      stopReading();
      const exchange: Exchange = new Exchange(peer, response, () => {
        exchanges.delete(exchange);
        release();
      });
      exchanges.add(exchange);
      exchange.run(host, Buffer.concat(chunks), named);
    }
    request.on('data', take).on('end', finish).on('close', abandoned);
  }

  function createServer(): Server {
    const authenticate = authenticator(settings, host);
    function handle(request: IncomingMessage, response: ServerResponse): void {
      const { origin, expect } = request.headers;
      const token = settings.tokenParameter && parameterOf(request, settings.tokenParameter);
      const authorization = token ? `Bearer ${token}` : request.headers.authorization;
      const foreign = originRefusal(request, settings.origins) ?? pageRefusal(request);
      if (origin !== undefined && !foreign) {
        response.setHeader('access-control-allow-origin', origin);
        if (request.method === 'OPTIONS') {
          // Not a message: a header.
          response.writeHead(204, { 'access-control-allow-headers': 'authorization, content-type' }).end();
          return;
        }
      }
      const refusal = rateRefusal(request) ?? foreign ?? authenticate(authorization) ?? headerRefusal(request);
      const routed = refusal ?? route(request);
      if (routed instanceof Refusal) turnAway(request, response, routed);
      else {
        if (expect) response.writeContinue();
        receive(request, response, routed);
      }
    }
    return createWebServer(settings, host).on('request', handle).on('checkContinue', handle);
  }

  const listening = listen(host, settings, createServer);
  return {
    get port() {
      return listening.port;
    },
    start() {
      stopping = false;
      return listening.start();
    },
    async stop() {
      // A sender that misses the answer to a stored reading sends it again.
      stopping = true;
      await waitBriefly(() => exchanges.size === 0);
      for (const exchange of exchanges) exchange.close(msg`the link was stopped`);
      await listening.stop();
    },
  };
}

function destination({ url }: ClientSettings): string {
  const { host, port } = serverOf(url);
  return socketDestination('tcp', formatEndpoint(host, port));
}

export const http: LinkKind<Settings | ClientSettings> = {
  kind: 'http',
  settings: dialOrListen(clientSettings, settings),
  address: (given) => ('url' in given ? plainUrl(given.url) : webAddress('http', given)),
  destination: (given) => ('url' in given ? destination(given) : undefined),
  create: (given, host) => ('url' in given ? dialWebServer(given, host) : create(given, host)),
};
