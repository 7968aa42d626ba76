// Makes a polled model of a codec that brings its own requests.
import { msg } from '../base/messages.ts';
import type { DataType } from '../base/values/binary.ts';
import { BadValue, type ValueKind } from '../base/values/point.ts';
import type { Client, PolledProtocol, Target, Wire } from '../wire/protocols/polled.ts';
import type { Codec } from '../wire/protocols/protocol.ts';
import type { Polling, PollRequest } from '../wire/protocols/requests.ts';
import type { PolledCommand, PolledParts, PolledPoint } from './polled-model.ts';

interface Address {
  readonly request: string;
  readonly point: string;
}

const TYPES: Record<ValueKind, DataType> = {
  boolean: 'bool',
  number: 'float64',
  int64: 'int64',
  uint64: 'uint64',
  text: 'string',
};
const FEEDBACK_WITHIN = 3000;

function unsupported(): never {
  throw new Error(msg`this model is read by its requests, and its points have no addresses`);
}

export function compileRequested(name: string, dialect: string, codec: Codec, polling: Polling): PolledParts {
  const requests = new Map(polling.requests.map((request) => [request.name, request]));
  const indexOf = new Map(codec.points.map((point, index) => [point.name, index]));
  const targetOf = (index: number, request: PollRequest | undefined): Target<Address> => {
    const { name: point, kind } = codec.points[index] ?? unsupported();
    const address = { request: request?.name ?? '', point };
    return { name: point, type: TYPES[kind], order: 'ABCD', address, every: request?.every };
  };
  const groups = polling.requests.map((request) => request.points.map((index) => targetOf(index, request)));
  const firstOfName = new Map(
    groups
      .flat()
      .reverse()
      .map((target) => [target.name, target]),
  );
  const targets = codec.points.map((point, index) => firstOfName.get(point.name) ?? targetOf(index, undefined));

  const connect = (wire: Wire): Client<Address> => ({
    framing: codec.framing(wire.carrier),
    plan: async () => [...groups],
    async read(wanted, station) {
      const request = requests.get(wanted[0]?.address.request ?? '') ?? unsupported();
      const readings = await request.ask(wire, station);
      return wanted.map(
        (target) =>
          readings[indexOf.get(target.name) ?? -1] ?? new BadValue(msg`the reply to ${request.name} did not hold it`),
      );
    },
    write: unsupported,
    send: (command) => command(wire),
  });

  const protocol: PolledProtocol<Address> = {
    name,
    mode: 'polled',
    dialect,
    station: polling.station,
    // Not a message: a key.
    stationName: polling.stationName ?? (() => 'no station'),
    defaultOrder: 'ABCD',
    hints: { title: name, port: 0, addresses: [] },
    afterTimeout: polling.afterTimeout,
    anonymousReplies: polling.anonymousReplies,
    parseAddress: unsupported,
    connect,
    describe: codec.describe ?? (() => ({ summary: '', fields: [] })),
  };

  return {
    mode: 'polled',
    protocol,
    polling,
    codec,
    points: codec.points.map((point, index): PolledPoint => {
      const { type, order, address } = targets[index] as Target<Address>;
      return { ...point, type, order, address: address.request, writable: false, verify: false, fromRaw: (raw) => raw };
    }),
    commands: (codec.commands ?? []).map(
      ({ feedback, ...command }): PolledCommand => ({
        ...command,
        // The site's check has made sure that a device without a station is alone.
        unaddressed: false,
        writes: [],
        feedback: feedback && { ...feedback, within: feedback.within ?? FEEDBACK_WITHIN },
      }),
    ),
    addressed(overrides, checker, path) {
      const station = checker.parse(polling.station, overrides, path);
      return station === undefined ? undefined : { station, targets };
    },
  };
}
