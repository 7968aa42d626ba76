// One master's connection: what is sent to it, and in what order.
import { msg } from '../../base/messages.ts';
import { CAUSE, capacityOf, encodeAsdu, type InformationObject } from '../../wire/protocols/iec104/asdu.ts';
import type { DeviceClock } from '../../wire/protocols/iec104/time.ts';
import { Transport } from '../../wire/protocols/iec104/transport.ts';
import type { EventQueue } from './event-queue.ts';
import { monitoredType } from './iec104-objects.ts';
import type { Iec104Plan } from './section.ts';
import type { Peer } from './service.ts';

const MAX_UNSENT = 256;

export interface Station {
  readonly plan: Iec104Plan;
  readonly clock: DeviceClock;
  readonly queues: readonly EventQueue[];
  request(asdu: Buffer, master: Master): void;
  started(master: Master): void;
  /** Every point's present state, for a master that has missed events. */
  background(): Buffer[];
}

interface Lane {
  readonly queue: EventQueue;
  next: number;
}

/** Values as they were when each queue ended at `after`. Older events go first, so none can overwrite them. */
interface Report {
  readonly purpose: string | undefined;
  readonly after: readonly number[];
  readonly asdus: Buffer[];
}

export class Master {
  readonly transport: Transport;
  private readonly lanes: readonly Lane[];
  private readonly replies: Buffer[] = [];
  private readonly reports: Report[] = [];
  /** For each frame that is not acknowledged, the events that it carries. */
  private readonly inFlight: (Lane | undefined)[] = [];
  /** Data transfer was stopped when the frame in hand came. */
  private stopped = true;
  private missedEvents = false;

  constructor(
    readonly peer: Peer,
    private readonly station: Station,
  ) {
    this.lanes = station.queues.map((queue) => ({ queue, next: queue.placeOf(peer.host) }));
    this.transport = new Transport('outstation', station.plan, {
      write: (frame) => peer.send(frame),
      received: (asdu, taken) => {
        taken();
        station.request(asdu, this);
      },
      writable: () => {
        if (this.stopped) this.begin();
        this.flush();
      },
      acknowledged: (count) => {
        for (const sent of this.inFlight.splice(0, count)) sent?.queue.acknowledge(peer.host, sent.next);
      },
      failed: (reason) => peer.close(reason),
    });
  }

  take(frame: Buffer): void {
    this.stopped = !this.transport.started;
    this.transport.frame(frame);
  }

  /** Goes ahead of events. */
  reply(asdu: Buffer): void {
    this.replies.push(asdu);
    this.flush();
  }

  /** Goes after the events that are queued by now. */
  report(asdus: Buffer[], purpose?: string): void {
    this.enqueue(asdus, purpose);
    this.flush();
  }

  isReporting(purpose: string): boolean {
    return this.reports.some((report) => report.purpose === purpose);
  }

  flush(): void {
    while (this.transport.canSend && this.sendNext());
    if (this.replies.length + this.reports.length > MAX_UNSENT)
      this.peer.close(msg`it asks faster than it takes the answers`);
  }

  /** A standby connection may have been open for days, while another from the same address went on. */
  private begin(): void {
    for (const lane of this.lanes) {
      lane.next = lane.queue.placeOf(this.peer.host);
      lane.queue.acknowledge(this.peer.host, lane.next);
    }
    this.station.started(this);
  }

  private enqueue(asdus: Buffer[], purpose: string | undefined): void {
    if (asdus.length > 0) this.reports.push({ purpose, asdus, after: this.lanes.map(({ queue }) => queue.end) });
  }

  private sendNext(): boolean {
    const reply = this.replies.shift();
    if (reply) return this.send(reply);
    this.skipLost();
    const [report] = this.reports;
    for (const [index, lane] of this.lanes.entries()) {
      const end = report?.after[index] ?? lane.queue.end;
      if (lane.next < end) return this.send(this.eventsOf(lane, end), { ...lane });
    }
    const asdu = report?.asdus.shift();
    if (report?.asdus.length === 0) this.reports.shift();
    return asdu !== undefined && this.send(asdu);
  }

  /** The last change of a point may be among those lost, so all points are sent again. */
  private skipLost(): void {
    for (const lane of this.lanes) {
      if (lane.next >= lane.queue.oldest) continue;
      this.peer.note(msg`it missed events because the queue was full, so every point is sent again`);
      lane.next = lane.queue.skipFrom(lane.next);
      this.missedEvents = true;
    }
    if (!this.missedEvents || this.isReporting('background')) return;
    this.missedEvents = false;
    this.enqueue(this.station.background(), 'background');
    // Taking the present states may have queued more.
    this.skipLost();
  }

  private eventsOf(lane: Lane, end: number): Buffer {
    const { kind } = lane.queue.at(lane.next);
    const type = monitoredType(kind, true);
    const objects: InformationObject[] = [];
    for (; lane.next < end && objects.length < capacityOf(type); lane.next++) {
      const event = lane.queue.at(lane.next);
      if (event.kind !== kind) break;
      objects.push({ ...event, time: this.station.clock.timeOf(event.at) });
    }
    const { commonAddress } = this.station.plan;
    return encodeAsdu({ type: type.id, cause: CAUSE.spontaneous, commonAddress, objects });
  }

  private send(asdu: Buffer, events?: Lane): boolean {
    this.inFlight.push(events);
    return this.transport.send(asdu);
  }
}
