// One job on the OPC UA thread: turns a connection's frames into service calls, and watches that the server lives.
import { CallRequest, type CallResponse, WriteRequest, type WriteResponse } from 'node-opcua-client';
import { msg } from '../../../base/messages.ts';
import { withPhrases } from '../../../base/phrases.ts';
import { formatSpan } from '../../../base/time.ts';
import { browse } from './browse.ts';
import { type Answer, encodeFrame, type Notification, type RequestOf, sharedClock } from './frames.ts';
import type { Assignment, FromWorker, ToWorker } from './jobs.ts';
import { ServerSession, statusIn, VALUE } from './server-session.ts';
import { Subscription } from './subscription.ts';
import { sampleOf, statusName, variantOf } from './variants.ts';

const SERVER_STATE = [{ nodeId: 'i=2259', attributeId: VALUE }];
const RUNNING = 0;
const MAX_UNTAKEN = 8;
/** For encoding and signing a request, which follow the last look at the clock. */
const DEADLINE_MARGIN = 5;
const NO_SUCH_NODE = { status: 'BadNodeIdUnknown' };

type Result = Omit<Answer, 'op' | 'id' | 'device'>;

export class Service {
  private readonly server: ServerSession;
  private readonly subscription: Subscription;
  private timer: NodeJS.Timeout | undefined;
  private untaken = 0;
  /** Commands that are not known to have reached the server. */
  private underWay = 0;
  private ended = false;

  constructor(private readonly job: Assignment) {
    this.server = new ServerSession(job, (reason) => this.end(reason));
    this.subscription = new Subscription(this.server, job.settings.keepAlive, {
      send: (frames) => this.send(frames),
      behind: () => this.untaken >= MAX_UNTAKEN,
      fail: (error) => this.fail(error),
    });
  }

  async run(): Promise<void> {
    const { job, server } = this;
    job.port.on('message', (message: ToWorker) => this.receive(message)).on('close', () => this.end(''));
    this.expectWithin(job.settings.connectTimeout);
    if (job.to === 'inspect') return this.post({ is: 'ready', inspection: await server.inspect() });
    await server.open();
    await this.checkServer();
    this.post({ is: 'ready' });
  }

  fail(error: unknown): void {
    this.end(this.server.explain(error));
  }

  private end(reason: string): void {
    if (this.ended) return;
    this.post({ is: 'ended', reason });
    this.ended = true;
    clearTimeout(this.timer);
    void this.server.close(this.underWay > 0).finally(() => this.job.port.close());
  }

  private post(message: FromWorker): void {
    if (!this.ended) this.job.port.postMessage(message.is === 'ended' ? withPhrases(message) : message);
  }

  private send(frames: readonly Notification[]): void {
    this.untaken++;
    this.post({ is: 'frames', frames: frames.map((frame) => encodeFrame(frame).toString()) });
  }

  private after(millis: number, work: () => void): void {
    clearTimeout(this.timer);
    if (!this.ended) this.timer = setTimeout(work, millis);
  }

  private expectWithin(millis: number): void {
    this.after(millis, () => this.end(msg`${this.server.peer} did not answer within ${formatSpan(millis)}`));
  }

  private async checkServer(): Promise<void> {
    const { keepAlive } = this.job.settings;
    const state = (await this.server.read(SERVER_STATE))[0]?.value.value;
    if (typeof state === 'number' && state !== RUNNING)
      return this.end(msg`${this.server.peer} is not running: its state is ${state}`);
    this.subscription.check();
    this.after(keepAlive, () => {
      this.expectWithin(keepAlive);
      this.checkServer().catch((error) => this.fail(error));
    });
  }

  private receive(message: ToWorker): void {
    if (this.ended || Atomics.load(this.job.ended, 0) !== 0) return this.end('');
    switch (message.op) {
      case 'taken':
        this.untaken--;
        return this.subscription.pump();
      case 'monitor':
        return this.subscription.monitor(message);
      case 'unmonitor':
        return this.subscription.unmonitor(message.watch);
      default:
        void this.answer(message);
    }
  }

  private async answer(request: RequestOf<'read' | 'browse' | 'write' | 'call'>): Promise<void> {
    const result = await this.perform(request).catch((error): Result => {
      const status = statusIn(error) ?? 'BadUnexpectedError';
      if (/^Bad(Session|SecureChannel|Connection)/.test(status)) this.fail(error);
      return { failed: true, status };
    });
    this.send([{ op: 'answer', device: 'device' in request ? request.device : undefined, id: request.id, ...result }]);
  }

  private async perform(request: RequestOf<'read' | 'browse' | 'write' | 'call'>): Promise<Result> {
    const { server } = this;
    if (request.op === 'browse') return browse(server);
    const nodeId = server.nodeId(request.node);
    if (!nodeId) return NO_SUCH_NODE;
    if (request.op === 'read') {
      const [value] = await server.read([{ nodeId, attributeId: VALUE }]);
      return value ? sampleOf(value) : { failed: true, status: 'BadUnknownResponse' };
    }
    if (request.op === 'write') {
      const nodesToWrite = [{ nodeId, attributeId: VALUE, value: { value: variantOf(request) } }];
      return this.act(new WriteRequest({ nodesToWrite }), request.deadline);
    }
    const objectId = server.nodeId(request.object);
    if (!objectId) return NO_SUCH_NODE;
    const methodsToCall = [{ objectId, methodId: nodeId, inputArguments: request.inputs.map(variantOf) }];
    return this.act(new CallRequest({ methodsToCall }), request.deadline);
  }

  /**
   * The system would go on sending through an outage. So a read follows the command, and if neither is answered by the
   * deadline the socket is reset. An answer to the read shows that a slow command has arrived.
   */
  private async act(request: WriteRequest | CallRequest, deadline: number): Promise<Result> {
    const left = deadline - sharedClock() - DEADLINE_MARGIN;
    if (left <= 0) return { withheld: 'deadline' };
    if (this.server.backlog > 0) return { withheld: 'backlog' };
    this.underWay++;
    const watch = setTimeout(() => this.end(msg`it did not take a command before its deadline`), left);
    const answered = this.server.transact<WriteResponse | CallResponse>(request);
    Promise.any([answered, this.server.read(SERVER_STATE)]).then(
      () => {
        this.underWay--;
        clearTimeout(watch);
      },
      (errors: AggregateError) => this.fail(errors.errors[0]),
    );
    const [result] = (await answered).results ?? [];
    if (!result) return { failed: true, status: 'BadUnknownResponse' };
    return { status: statusName('statusCode' in result ? result.statusCode : result) };
  }
}
