// Frames as a pcapng file. The trace holds no Ethernet, IP or TCP headers and none is made up:
// each frame is an "upper PDU", which names the dissector for its bytes.
import type { Micros } from '../../base/time.ts';

export interface Packet {
  readonly at: Micros;
  /** Its index among the links of the file's head. */
  readonly link: number;
  readonly direction: 'in' | 'out';
  readonly bytes: Buffer;
  /** On the wire, which may be more than was kept. */
  readonly length: number;
  readonly comment: string;
  readonly modbusTcp: boolean;
}

const BLOCK = { section: 0x0a0d0d0a, interface: 1, packet: 6 };
const OPTION = { comment: 1, interfaceName: 2, packetFlags: 2, application: 4 };
const TAG = { dissector: 12, portType: 24, sourcePort: 25, destinationPort: 26 };
const LINKTYPE_UPPER_PDU = 252;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const FLAGS = { in: 1, out: 2 };
const PORT_TYPE_TCP = 2;
const MODBUS_PORT = 502;
const END = Buffer.alloc(4);

const ABOUT =
  // Not a message: a comment in a file.
  'Frames as the gateway read and wrote them, not network packets. ' +
  'Modbus TCP is given the ports 502 and 0, whatever was used, since Wireshark tells requests from replies by them.';

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value, 4 * index);
  return bytes;
}

const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);

/** An option of a block and a tag of a PDU have the same form, since the file is big-endian as tags are. */
const item = (code: number, value: Buffer): Buffer =>
  Buffer.concat([words(code * 2 ** 16 + value.length), padded(value)]);

const textItem = (code: number, text: string): Buffer => item(code, Buffer.from(text.slice(0, 2000)));

function block(type: number, ...parts: Buffer[]): Buffer {
  const size = 12 + parts.reduce((sum, { length }) => sum + length, 0);
  return Buffer.concat([words(type, size), ...parts, words(size)]);
}

function tagsOf({ modbusTcp, direction }: Packet): Buffer {
  const dissector = item(TAG.dissector, padded(Buffer.from(modbusTcp ? 'mbtcp' : 'data')));
  if (!modbusTcp) return Buffer.concat([dissector, END]);
  return Buffer.concat([
    dissector,
    item(TAG.portType, words(PORT_TYPE_TCP)),
    item(TAG.sourcePort, words(direction === 'in' ? MODBUS_PORT : 0)),
    item(TAG.destinationPort, words(direction === 'in' ? 0 : MODBUS_PORT)),
    END,
  ]);
}

/** The start of a file, in which each link is an interface. */
export function pcapngHead(links: readonly string[]): Buffer {
  const [version, unknownLength] = [2 ** 16, 2 ** 32 - 1];
  return Buffer.concat([
    block(
      BLOCK.section,
      words(BYTE_ORDER_MAGIC, version, unknownLength, unknownLength),
      textItem(OPTION.comment, ABOUT),
      textItem(OPTION.application, 'Switchyard'),
      END,
    ),
    ...links.map((link) =>
      block(BLOCK.interface, words(LINKTYPE_UPPER_PDU * 2 ** 16, 0), textItem(OPTION.interfaceName, link), END),
    ),
  ]);
}

export function pcapngPacket(packet: Packet): Buffer {
  const { at, link, bytes, length, direction, comment } = packet;
  const tags = tagsOf(packet);
  const sizes = [tags.length + bytes.length, tags.length + Math.max(length, bytes.length)];
  return block(
    BLOCK.packet,
    words(link, Math.floor(at / 2 ** 32), at % 2 ** 32, ...sizes),
    padded(Buffer.concat([tags, bytes])),
    item(OPTION.packetFlags, words(FLAGS[direction])),
    textItem(OPTION.comment, comment),
    END,
  );
}
