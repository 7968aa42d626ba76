// The secure channel and the session with one server. The library's own reconnecting, queueing and resending are not used.
import { X509Certificate } from 'node:crypto';
import type { Socket } from 'node:net';
import {
  type ClientSession,
  coerceNodeId,
  type DataValue,
  type EndpointDescription,
  MessageSecurityMode,
  NodeId,
  OPCUAClient,
  ReadRequest,
  type ReadResponse,
  type ReadValueIdOptions,
  type Request,
  type Response,
  SecurityPolicy,
  TimestampsToReturn,
  UserTokenType,
} from 'node-opcua-client';
import { ClientTCP_transport } from 'node-opcua-transport';
import { within } from '../../../base/async.ts';
import { messageOf } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { explainNetworkError } from '../network-errors.ts';
import { type Identity, identityIn } from './identity.ts';
import type { Inspection, Job } from './jobs.ts';
import { parseNodeId } from './node-id.ts';
import { endpointOf, SECURITY_MODES, type Security } from './settings.ts';
import { explainStatus } from './status.ts';

const MODES = {
  none: [MessageSecurityMode.None, SecurityPolicy.None],
  sign: [MessageSecurityMode.Sign, SecurityPolicy.Basic256Sha256],
  encrypt: [MessageSecurityMode.SignAndEncrypt, SecurityPolicy.Basic256Sha256],
} as const;

export const VALUE = 13;
const NAMESPACE_ARRAY = 'i=2255';
const SESSION_TIMEOUT = 60_000;
const LEAVE_WITHIN = 1000;

/** Its message is in our words already. */
export class Explained extends Error {}

/** The library gives a status code only inside its error's text. */
export const statusIn = (error: unknown): string | undefined => /\bBad[A-Z]\w+/.exec(messageOf(error))?.[0];

const offers = ({ securityMode, securityPolicyUri }: EndpointDescription, security: Security): boolean =>
  securityMode === MODES[security][0] && securityPolicyUri === MODES[security][1];

function summaryOf({ subject, fingerprint256, validFrom, validTo }: X509Certificate): Omit<Inspection['own'], 'der'> {
  return {
    subject: (subject ?? '').replaceAll('\n', ', '),
    fingerprint: fingerprint256,
    validFrom: new Date(validFrom).toISOString(),
    validTo: new Date(validTo).toISOString(),
  };
}

export class ServerSession {
  readonly peer: string;
  private client: OPCUAClient | undefined;
  private session: ClientSession | undefined;
  private transport: ClientTCP_transport | undefined;
  private namespaces: readonly string[] = [];
  private closed = false;

  constructor(
    private readonly job: Job,
    private readonly onLost: (reason: string) => void,
  ) {
    this.peer = endpointOf(job.settings.url);
  }

  private get socket(): Socket | undefined {
    return (this.transport as unknown as { _socket?: Socket | null } | undefined)?._socket ?? undefined;
  }

  /** Bytes that the system has not taken yet. */
  get backlog(): number {
    return this.socket?.writableLength ?? 0;
  }

  async inspect(): Promise<Inspection> {
    const identity = await identityIn(this.job.dataFolder);
    const endpoints = await (await this.dial(identity, 'none')).getEndpoints();
    const shown = endpoints.find((one) => offers(one, 'encrypt') || offers(one, 'sign'))?.serverCertificate;
    return {
      security: SECURITY_MODES.filter((security) => endpoints.some((one) => offers(one, security))),
      certificate: shown?.length ? summaryOf(new X509Certificate(shown)) : undefined,
      own: { ...summaryOf(identity.certificate), der: identity.certificate.raw.toString('base64') },
    };
  }

  async open(): Promise<void> {
    const { settings, password = '', dataFolder } = this.job;
    const { security, user } = settings;
    const identity = await identityIn(dataFolder);
    let client = await this.dial(identity, 'none');
    const endpoint = this.choose(await client.getEndpoints());
    if (security !== 'none') {
      const certificate = this.trusted(endpoint);
      await client.disconnect();
      client = await this.dial(identity, security, certificate);
    }
    this.session = await client.createSession(
      user === undefined
        ? { type: UserTokenType.Anonymous }
        : { type: UserTokenType.UserName, userName: user, password },
    );
    client.on('close', () => this.onLost(msg`${this.peer} closed the connection`));
    await this.readNamespaces();
  }

  private choose(endpoints: readonly EndpointDescription[]): EndpointDescription {
    const { security, user } = this.job.settings;
    const endpoint = endpoints.find((one) => offers(one, security));
    if (!endpoint) {
      const offered = SECURITY_MODES.filter((mode) => endpoints.some((one) => offers(one, mode))).join(', ');
      if (!offered) throw new Explained(msg`${this.peer} does not offer the security policy Basic256Sha256`);
      throw new Explained(msg`${this.peer} does not offer security "${security}"; it offers "${offered}"`);
    }
    const wanted = user === undefined ? UserTokenType.Anonymous : UserTokenType.UserName;
    if (endpoint.userIdentityTokens?.some(({ tokenType }) => tokenType === wanted)) return endpoint;
    throw new Explained(
      user === undefined ? msg`${this.peer} asks for a user name and password` : msg`${this.peer} takes no user name`,
    );
  }

  /** The channel is then opened with this certificate's key, so only its holder can answer. */
  private trusted({ serverCertificate }: EndpointDescription): Buffer {
    const { fingerprint256, raw } = new X509Certificate(serverCertificate);
    const { fingerprint } = this.job.settings;
    if (fingerprint256 === fingerprint) return raw;
    throw new Explained(
      fingerprint === undefined
        ? msg`the certificate of ${this.peer} is not trusted yet; its fingerprint is ${fingerprint256}`
        : msg`${this.peer} shows another certificate than the trusted one; its fingerprint is ${fingerprint256}`,
    );
  }

  private async dial(identity: Identity, security: Security, serverCertificate?: Buffer): Promise<OPCUAClient> {
    this.throwIfClosed();
    const own = identity.certificate.raw;
    const client = OPCUAClient.create({
      applicationName: 'Switchyard',
      applicationUri: identity.uri,
      clientName: 'Switchyard',
      // With this the library keeps no files of its own.
      certificateKeyPairProvider: {
        getCertificate: () => own,
        getCertificateChain: () => [own],
        getPrivateKey: () => identity.key,
      },
      securityMode: MODES[security][0],
      securityPolicy: MODES[security][1],
      ...(serverCertificate && { serverCertificate }),
      connectionStrategy: { maxRetry: 0 },
      // A server often knows itself by another name than the one that reaches it.
      endpointMustExist: false,
      requestedSessionTimeout: SESSION_TIMEOUT,
      transportFactory: { create: (settings) => (this.transport = new ClientTCP_transport(settings)) },
    });
    this.client = client;
    const url = new URL(this.job.settings.url);
    await client.connect(`opc.tcp://${this.peer}${url.pathname}`);
    return client;
  }

  private throwIfClosed(): void {
    if (this.closed) throw new Explained(msg`the connection is closed`);
  }

  /** Sends a request in this turn, once, or rejects. */
  transact<Result extends Response>(request: Request, timeout = SESSION_TIMEOUT): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.throwIfClosed();
      request.requestHeader.timeoutHint = Math.ceil(timeout);
      // The public method sends a request again after BadSessionIdInvalid, whatever its age.
      const direct = this.session as unknown as {
        _performMessageTransaction(request: Request, done: (error: Error | null, response: Result) => void): void;
      };
      direct._performMessageTransaction(request, (error, response) => (error ? reject(error) : resolve(response)));
    });
  }

  async read(nodesToRead: ReadValueIdOptions[]): Promise<DataValue[]> {
    const request = new ReadRequest({ nodesToRead, maxAge: 0, timestampsToReturn: TimestampsToReturn.Both });
    return (await this.transact<ReadResponse>(request)).results ?? [];
  }

  async readNamespaces(): Promise<void> {
    const [uris] = await this.read([{ nodeId: NAMESPACE_ARRAY, attributeId: VALUE }]);
    this.namespaces = Array.isArray(uris?.value.value) ? uris.value.value : [];
  }

  /** Undefined when the server has no such namespace. */
  nodeId(node: string): NodeId | undefined {
    const { namespace, identifier } = parseNodeId(node);
    const index = typeof namespace === 'number' ? namespace : this.namespaces.indexOf(namespace);
    if (index < 0) return undefined;
    // The library's parser would look for other parts inside a string.
    if (identifier.startsWith('s=')) return new NodeId(NodeId.NodeIdType.STRING, identifier.slice(2), index);
    return coerceNodeId(`ns=${index};${identifier}`);
  }

  explain(error: unknown): string {
    if (error instanceof Explained) return error.message;
    const code = /\b(E[A-Z_]{4,})\b/.exec(messageOf(error))?.[1];
    const network = code && explainNetworkError(Object.assign(new Error(code), { code }), this.peer);
    if (network && network !== code) return network;
    const status = statusIn(error);
    if (status) return explainStatus(status);
    return msg`OPC UA with ${this.peer} failed: ${messageOf(error).replace(/\s+/g, ' ').slice(0, 300)}`;
  }

  /** With `abruptly`, the system drops what it still holds, so that no command arrives late. */
  async close(abruptly: boolean): Promise<void> {
    this.closed = true;
    const { socket, client } = this;
    const reset = (): void => {
      if (!socket || socket.destroyed) return;
      socket.on('error', () => {});
      if (socket.connecting || socket.writableEnded) socket.destroy();
      else socket.resetAndDestroy();
    };
    if (abruptly) reset();
    await within(LEAVE_WITHIN, client?.disconnect().catch(() => {}) ?? Promise.resolve(), undefined);
    reset();
  }
}
