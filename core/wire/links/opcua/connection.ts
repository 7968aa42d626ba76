import { msg } from '../../../base/messages.ts';
import type { Connection, ConnectionListener } from '../link.ts';
import { parseRequest } from './frames.ts';
import type { RunningJob } from './thread.ts';

/** One OPC UA session, as frames. Nothing that is written to it can reach a later one. */
export class OpcuaConnection implements Connection {
  readonly carrier = 'messages';
  refusal: string | undefined;
  private paused = false;
  private untaken = 0;

  constructor(
    readonly peer: string,
    private readonly job: RunningJob,
  ) {}

  deliverTo(listener: ConnectionListener): void {
    const { job } = this;
    job.onEnd = (reason) => queueMicrotask(() => listener.closed(reason));
    if (job.reason !== undefined) job.onEnd(job.reason);
    job.onFrames = (frames) => {
      for (const frame of frames) if (job.reason === undefined) listener.data(Buffer.from(frame));
      this.untaken++;
      if (!this.paused) this.resume();
    };
  }

  write(bytes: Buffer): boolean {
    const request = parseRequest(bytes);
    this.refusal = request ? undefined : msg`an OPC UA link carries only the opcua protocol`;
    if (!request || this.job.reason !== undefined) return false;
    this.job.post(request);
    return true;
  }

  /** The thread looks at the socket's backlog, and at the deadline, when it sends. */
  backlog(): number {
    return 0;
  }

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    this.paused = false;
    for (; this.untaken > 0; this.untaken--) this.job.post({ op: 'taken' });
  }

  close(reason: string): void {
    this.job.end(reason);
  }
}
