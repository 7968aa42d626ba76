import { randomBytes } from 'node:crypto';
import { msg } from '../../../base/messages.ts';
import type { Instant } from '../../../base/time.ts';
import { ByteReader, uint16, uint32 } from './bytes.ts';
import { encodeRequest, MANAGER, MANAGER_PATH, ROUTER_PATH, ROUTING_TIME } from './messages.ts';

const INTERVAL_MICROS = 2_000_000;
/** The controller forgets a connection after 4 × 2^3 intervals of silence: 64 s. */
const TIMEOUT_MULTIPLIER = 3;
const LONGEST_IDLE_MILLIS = 45_000;
/** Point to point, of variable size, up to 504 bytes. */
const PARAMETERS = 0x4200 + 504;
const CLASS_3_SERVER = 0xa3;
const NO_VENDOR = 0xffff;

/** A CIP connection to one controller's message router, from its opening request on. */
export class CipConnection {
  /** The id in our requests, which the controller chooses. */
  id = 0;
  /** The id in its replies. */
  replyId = randomBytes(4).readUInt32LE();
  sequence = 0;
  /** Undefined while a request is unanswered, so a failure leaves the connection unusable. */
  answeredAt: Instant | undefined;
  /** Serial number, vendor and our own serial number: together they name the connection. */
  private readonly name = Buffer.concat([randomBytes(2), uint16(NO_VENDOR), randomBytes(4)]);
  private readonly path: Buffer;

  constructor(route: Buffer) {
    this.path = Buffer.concat([route, ROUTER_PATH]);
  }

  get usable(): boolean {
    return this.answeredAt !== undefined && performance.now() - this.answeredAt < LONGEST_IDLE_MILLIS;
  }

  openRequest(): Buffer {
    const eachWay = Buffer.concat([uint32(INTERVAL_MICROS), uint16(PARAMETERS)]);
    const timing = [uint32(TIMEOUT_MULTIPLIER), eachWay, eachWay];
    const target = [Buffer.from([CLASS_3_SERVER, this.path.length / 2]), this.path];
    return encodeRequest(
      MANAGER.open,
      MANAGER_PATH,
      ROUTING_TIME,
      uint32(0, this.replyId),
      this.name,
      ...timing,
      ...target,
    );
  }

  opened(replyData: Buffer): void {
    const reader = new ByteReader(replyData, msg`reply to opening a connection`);
    this.id = reader.uint32();
    this.replyId = reader.uint32();
    this.answeredAt = performance.now();
  }

  closeRequest(): Buffer {
    return encodeRequest(MANAGER.close, MANAGER_PATH, ROUTING_TIME, this.name, uint16(this.path.length / 2), this.path);
  }
}
