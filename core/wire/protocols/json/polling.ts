// Devices that answer only when asked: each request reads a URL, over an http link that dials.
import { z } from 'zod';
import { messageOf, SettingError } from '../../../base/errors.ts';
import type { Json } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { id } from '../../../base/schema.ts';
import type { Point, Reading } from '../../../base/values/point.ts';
import { splitHead } from '../../links/http/messages.ts';
import { Refusal } from '../polled.ts';
import type { Codec, Describe } from '../protocol.ts';
import type { Polling, PollRequest } from '../requests.ts';
import { refuseRepeatedNames } from './commands.ts';
import { contentOf } from './content.ts';
import type { Decoder } from './decode.ts';
import { fieldsOf } from './describe.ts';
import { matches, shown, valueAt } from './path.ts';
import type { CommandSettings, Settings } from './settings.ts';
import { type Template, webRequestOf } from './template.ts';
import { verdictIn } from './verdict.ts';

interface Station {
  readonly station?: string | undefined;
}

/** The link gives only the response to the request in hand. */
const any = (): boolean => true;

function responseOf(bytes: Buffer): { status: number; body: Buffer } {
  const { head, body } = splitHead(bytes);
  if (!/^\d{3}$/.test(head)) throw new Refusal(msg`a model with requests needs an http link with a url`, 'device');
  return { status: Number(head), body };
}

const answered = (status: number): string => msg`the server answered HTTP ${status}`;

function readingsIn(body: Buffer, decode: Decoder, station: string | undefined): Reading[] {
  const all = decode(body).filter(({ values }) => values);
  const several = all.some(({ device }) => device !== all[0]?.device);
  if (several && station === undefined)
    throw new Error(msg`the response holds several devices: set station to the id of this one`);
  const own = all.filter(({ device }) => station === undefined || device === undefined || device === station);
  const readings: Reading[] = [];
  for (const { values } of own.sort((a, b) => (a.at ?? 0) - (b.at ?? 0)))
    for (const [index, value] of (values as Reading[]).entries()) readings[index] = value ?? readings[index];
  return readings;
}

/** True when the response says that it was done, and false when it says only that it was taken. */
function concludes(response: Buffer, { reply, refusal }: CommandSettings, model: Settings): boolean {
  const { status, body } = responseOf(response);
  if (status >= 400 && status < 500) throw new Refusal(answered(status), 'device');
  // A server that failed or redirects may have acted first.
  if (status >= 300) throw new Error(answered(status));
  let content: Json = null;
  try {
    content = contentOf(body, true).root;
  } catch {
    // A page or an empty body says no more than the status.
  }
  if (refusal && matches(content, refusal))
    throw new Refusal(msg`the device answered ${shown(valueAt(content, refusal.path) ?? null)}`, 'device');
  if (reply && !matches(content, reply)) throw new Error(msg`the response is not the command's reply`);
  const reason = reply ? undefined : verdictIn(content, model)?.refusal;
  if (reason !== undefined) throw new Refusal(reason, 'device');
  return reply !== undefined || status !== 202;
}

export const describeWeb: Describe = (frame, direction) => {
  const { head, body } = splitHead(frame);
  const shift = frame.length - body.length;
  const fields = body.length === 0 || body[0] === 0x3c ? [] : fieldsOf(body);
  return {
    summary: direction === 'in' ? `HTTP ${head}` : head.slice(0, 200),
    fields: fields.map((field) => ({ ...field, start: field.start + shift, end: field.end + shift })),
  };
};

export function pollingOf(
  model: Settings,
  points: readonly Point[],
  decode: Decoder,
  { commands, command: encode }: Required<Pick<Codec, 'commands' | 'command'>>,
): Polling<Station> {
  refuseRepeatedNames(model.requests, ['requests']);
  const owners = points.map((_, index) => {
    const wanted = model.points[index]?.request;
    const owner = wanted === undefined ? 0 : model.requests.findIndex(({ name }) => name === wanted);
    if (owner < 0) throw new SettingError(['points', index, 'request'], msg`the model has no request "${wanted}"`);
    return owner;
  });
  const templates = model.requests.map((request, index) => webRequestOf(request, ['station'], ['requests', index]));
  const stationed = templates.some(({ names }) => names.has('station'));
  const addressed = commands.some(({ unaddressed }) => !unaddressed);
  const vague = commands.findIndex(({ unaddressed }) => unaddressed);
  if (stationed && vague >= 0)
    throw new SettingError(['commands', vague], msg`must name its device with {station}, as the requests do`);

  const requests = model.requests.map(({ name, every }, index): PollRequest<Station> => {
    const own = owners.flatMap((owner, point) => (owner === index ? point : []));
    if (own.length === 0) throw new SettingError(['requests', index, 'name'], msg`no point is read by this request`);
    return {
      ...{ name, every, points: own },
      async ask(wire, { station }) {
        const request = (templates[index] as Template).fill(() => station ?? '');
        const { status, body } = responseOf(await wire.ask(Buffer.from(request), any));
        if (status >= 300) throw new Refusal(answered(status), 'device');
        try {
          return readingsIn(body, decode, station);
        } catch (error) {
          throw new Refusal(messageOf(error), 'device');
        }
      },
    };
  });

  return {
    requests,
    // Each request has a socket of its own, so no response can come late.
    afterTimeout: 'continue',
    station: z.strictObject({ station: stationed || addressed ? id : id.optional() }),
    // Commands that name no station reach the same equipment, whichever device they are sent for.
    stationName: ({ station }) => (vague < 0 && station !== undefined ? msg`station ${station}` : msg`no station`),
    command(name, args, { station = '' }) {
      if (station !== '' && commands.some((each) => each.name === name && each.unaddressed))
        throw new Error(msg`the command has no {station}, so it could reach another device on this server`);
      const { bytes } = encode(name, args, { device: station, sequence: Date.now() % 2 ** 30 });
      const command = model.commands.find((each) => each.name === name) as CommandSettings;
      return async (wire) => concludes(await wire.act(bytes, any), command, model);
    },
  };
}
