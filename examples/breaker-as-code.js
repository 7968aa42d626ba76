// A protocol of your own: the built-in breaker, written as code. Name this file under `plugins` in the
// site file, and give a model `protocol: breaker-code`.
const [REPORT, SWITCH] = [1, 2];
const [DONE, FAILED] = [8, -1];

function frame(serial, id, type, bodyLength) {
  const bytes = Buffer.alloc(21 + bodyLength);
  bytes.writeUInt32LE(17 + bodyLength, 0);
  bytes.writeBigInt64LE(BigInt(serial), 4);
  bytes.writeBigInt64LE(BigInt(id), 12);
  bytes[20] = type;
  return bytes;
}

const POINTS = { voltage: 'V', current: 'A', activePower: 'W', reactivePower: 'var', powerFactor: undefined };

/** @type {import('switchyard').ReportingProtocol} */
const breaker = {
  name: 'breaker-code',
  mode: 'reporting',
  compile: (_settings, context) => ({
    points: Object.entries(POINTS).map(([name, unit]) => ({ name, unit, kind: 'number', decimals: 2 })),
    commands: [{ name: 'switch', arguments: [], toggles: true }],
    framing: context.framing({ kind: 'length', order: 'little', size: 4, max: 256 }),

    decode(bytes) {
      const from = { device: String(bytes.readBigInt64LE(4)), id: String(bytes.readBigInt64LE(12)) };
      if (bytes[20] === SWITCH) {
        const status = bytes.length > 21 ? bytes.readInt32LE(21) : DONE;
        return { ...from, kind: 'reply', type: 'switch', refusal: status === DONE ? undefined : `status ${status}` };
      }
      if (bytes[20] !== REPORT || bytes.length !== 39) throw new Error('it is neither a report nor a reply');
      const hundredths = [...[21, 25, 29, 33].map((at) => bytes.readInt32LE(at)), bytes.readInt16LE(37)];
      return { ...from, kind: 'report', type: 'report', values: hundredths.map((raw) => raw / 100) };
    },

    // Called only after the reading is on disk.
    reply(message, { ok }) {
      const bytes = frame(message.device, message.id, REPORT, 4);
      bytes.writeInt32LE(ok ? DONE : FAILED, 21);
      return bytes;
    },

    command: (_name, _args, { device, sequence }) => ({
      bytes: frame(device, sequence, SWITCH, 0),
      id: String(sequence),
    }),
  }),
};

export default { protocols: [breaker] };
