// One exchange with a meter, and the reads and writes that are made of them.
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { type Accepts, Refusal, type Wire } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import { errorText } from './errors.ts';
import {
  ANY_METER,
  BROADCAST,
  CONTROL,
  decodeFrame,
  encodeFrame,
  type Frame,
  FUNCTIONS,
  lowFirst,
  reaches,
} from './frames.ts';
import { type Dlt645Station, stationProblem } from './settings.ts';

const MAX_FOLLOW_UPS = 64;
/** What the trace shows in place of a password. No password has these digits. */
export const HIDDEN_PASSWORD = 'ffffff';

/** An error names no identifier, so only its meter and its function can be checked. */
export function replyTo(request: Frame, fits: (data: Buffer) => boolean = () => true): Accepts {
  return (bytes) => {
    const { address, control, data } = decodeFrame(bytes);
    const isReply = (control & (CONTROL.reply | CONTROL.function)) === (CONTROL.reply | request.control);
    const fromMeter = request.address === BROADCAST || reaches(request.address, address);
    return isReply && fromMeter && (control & CONTROL.error ? data.length > 0 : fits(data));
  };
}

function unlessRefused(bytes: Buffer, { version }: Dlt645Station): Frame {
  const reply = decodeFrame(bytes);
  if (reply.control & CONTROL.error) throw new Refusal(errorText(reply.data.readUInt8(0), version));
  return reply;
}

/** All that an identifier holds, with what follows in further frames. */
export async function readData(wire: Wire, station: Dlt645Station, identifier: string): Promise<Buffer> {
  const { read, readMore } = FUNCTIONS[station.version];
  const name = lowFirst(identifier);
  const parts: Buffer[] = [];
  let last: Frame | undefined;
  for (let sequence = 0; sequence <= MAX_FOLLOW_UPS; sequence++) {
    const numbered = sequence > 0 && station.version === '2007';
    const request = {
      address: last?.address ?? station.station ?? ANY_METER,
      control: sequence > 0 ? readMore : read,
      data: numbered ? Buffer.of(...name, sequence) : name,
    };
    const fits = (data: Buffer): boolean => {
      if (!data.subarray(0, name.length).equals(name)) return false;
      if (numbered) return data.length > name.length && data.at(-1) === sequence;
      // The follow-ups of 1997 have no number, so a repeated one would shift every value behind it.
      return sequence < 2 || !last?.data.equals(data);
    };
    last = unlessRefused(await wire.ask(encodeFrame(request, station.wakeUp), replyTo(request, fits)), station);
    parts.push(last.data.subarray(name.length, numbered ? -1 : undefined));
    if (!(last.control & CONTROL.more)) return Buffer.concat(parts);
  }
  throw new MalformedFrame(msg`the reply did not end within ${MAX_FOLLOW_UPS} further frames`);
}

function passwordOf(wire: Wire, { passwordEnv }: Dlt645Station): string {
  if (passwordEnv === undefined)
    throw new SwitchyardError('invalid', msg`the meter's password is needed: name its secret with passwordEnv`);
  const password = wire.secret(passwordEnv).trim();
  if (/^\d{6}$/.test(password)) return password;
  throw new SwitchyardError('invalid', msg`the secret ${passwordEnv} must be the six digits of the meter's password`);
}

/** Sends `before`, the credentials and `after`, once. Resolves when the meter has said yes. */
export async function actWithPassword(
  wire: Wire,
  station: Dlt645Station,
  control: number,
  before: Buffer,
  after: Buffer,
): Promise<void> {
  const problem = stationProblem(station);
  if (problem) throw new SwitchyardError('invalid', problem);
  const operator = station.version === '2007' ? lowFirst(station.operator.padStart(8, '0')) : [];
  const frameWith = (password: string): Frame => ({
    address: station.station as string,
    control,
    data: Buffer.of(...before, station.level, ...lowFirst(password), ...operator, ...after),
  });
  const request = frameWith(passwordOf(wire, station));
  const shown = encodeFrame(frameWith(HIDDEN_PASSWORD), station.wakeUp);
  unlessRefused(await wire.act(encodeFrame(request, station.wakeUp), replyTo(request), { shown }), station);
}
