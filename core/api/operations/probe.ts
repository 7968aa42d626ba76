import { networkInterfaces } from 'node:os';
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { Checker } from '../../base/problems.ts';
import { id, integer } from '../../base/schema.ts';
import { admitDtu } from '../../commissioning/probe/admit-dtu.ts';
import { modelFromSample, sampleShape } from '../../commissioning/probe/json-sample.ts';
import { channelFor, linkUp, Probe, Unreachable } from '../../commissioning/probe/probe.ts';
import {
  addressedProtocol,
  anyTargetOf,
  describeProtocols,
  protocolShape,
  stationOf,
} from '../../commissioning/probe/protocols.ts';
import { readEveryWay, readingsShape } from '../../commissioning/probe/readings.ts';
import { foundShape, SessionProbe } from '../../commissioning/probe/session-probe.ts';
import {
  cannotIdentify,
  identifyStation,
  type PingResult,
  pingResultShape,
  pingStation,
  scanStations,
} from '../../commissioning/probe/station-scan.ts';
import { withLink } from '../../commissioning/probe/trial-link.ts';
import { compileModel } from '../../site/model.ts';
import { type Call, millis, noInput, noOutput, operation } from '../operation.ts';

const entry = z.record(z.string(), z.unknown());
const address = z.string().max(4096);
const timeout = millis.refine((given) => given <= 30_000, msg`must be at most 30s`);

const where = z.strictObject({
  link: z.union([z.string(), entry]).describe('The id of a saved link, or the entry of one that is not saved'),
  dtu: id.optional(),
  protocol: z.string(),
  station: entry.default({}).describe("The protocol's own settings, as on a device"),
  timeout: timeout.prefault('1s'),
});

function probing<Result>(
  input: z.output<typeof where>,
  { gateway, signal }: Call,
  work: (probe: Probe, station: unknown) => Promise<Result>,
  inSession: (probe: SessionProbe) => Promise<Result>,
): Promise<Result> {
  const protocol = addressedProtocol(gateway.site.catalog, input.protocol);
  const station = stationOf(protocol, input.station);
  return withLink(gateway, input.link, signal, (link) =>
    protocol.mode === 'polled'
      ? work(new Probe(gateway, link, protocol, input, signal), station)
      : inSession(
          new SessionProbe(() => channelFor(gateway, link, input.dtu, signal), protocol, station, input.timeout),
        ),
  );
}

export const probeOperations = {
  'probe.protocols': operation({
    summary: 'The protocols that poll or hold a session, with examples of their addresses and their settings',
    role: 'engineer',
    input: noInput,
    output: z.array(protocolShape),
    run: (_, { gateway }) => describeProtocols(gateway.site.catalog),
  }),
  'probe.ownAddresses': operation({
    summary: "The IPv4 addresses at which devices may reach the gateway's computer",
    role: 'engineer',
    input: noInput,
    output: z.array(z.string()),
    run: () =>
      Object.values(networkInterfaces())
        .flatMap((addresses = []) => addresses)
        .filter(({ internal, family }) => !internal && family === 'IPv4')
        .map((own) => own.address),
  }),
  'probe.test': operation({
    summary: 'Whether a link comes up and, given a protocol, whether a device answers on it',
    role: 'engineer',
    input: where.partial({ protocol: true }),
    output: pingResultShape,
    run({ protocol, ...input }, call) {
      if (protocol !== undefined)
        return probing(
          { ...input, protocol },
          call,
          (probe) => pingStation(probe, input.station),
          (probe) => probe.ping(),
        );
      return withLink(call.gateway, input.link, call.signal, async (link): Promise<PingResult> => {
        try {
          await linkUp(link, call.signal);
          return { found: link.state === 'listening' ? 'listening' : 'connected' };
        } catch (error) {
          if (error instanceof Unreachable) return { found: 'unreachable', detail: error.message };
          throw error;
        }
      });
    },
  }),
  'probe.scan': operation({
    summary: 'Asks each Modbus station in turn. Progress carries what has been found so far.',
    role: 'engineer',
    input: where.extend({
      from: integer(0, 255).default(1),
      to: integer(0, 255).default(247),
      timeout: timeout.prefault('200ms'),
    }),
    output: z.object({ stations: z.array(z.number()), garbled: z.array(z.number()) }),
    run: (input, call) =>
      probing(
        input,
        call,
        (probe) =>
          scanStations(probe, input.station, input, (done, total, detail) => call.progress({ done, total, detail })),
        () => Promise.reject(new SwitchyardError('invalid', msg`${input.protocol} has no stations to scan`)),
      ),
  }),
  'probe.identify': operation({
    summary: 'Asks the only device on a line for its station, such as the address of a DL/T 645 meter',
    role: 'engineer',
    input: where,
    output: z.object({ station: z.string() }),
    run: async (input, call) => ({
      station: await probing(input, call, identifyStation, () => cannotIdentify(input.protocol)),
    }),
  }),
  'probe.read': operation({
    summary: 'The raw words at an address, and their value under every type and word order',
    role: 'engineer',
    input: where.extend({ address }),
    output: readingsShape,
    run: (input, call) =>
      probing(
        input,
        call,
        (probe, station) => readEveryWay(probe, input.address, station),
        (probe) => probe.read(input.address),
      ),
  }),
  'probe.browse': operation({
    summary: "A controller's tags, or what a station sends when it is interrogated, each with its type",
    role: 'engineer',
    input: where,
    output: z.array(foundShape),
    run: (input, call) =>
      probing(
        input,
        call,
        (probe, station) =>
          probe
            .ask(station, async (client) => {
              if (!client.browse)
                throw new SwitchyardError('invalid', msg`a ${input.protocol} device cannot list what it holds`);
              return client.browse(station);
            })
            .catch((error: unknown) => {
              throw error instanceof SwitchyardError ? error : new SwitchyardError('unavailable', messageOf(error));
            }),
        (probe) => probe.browse(),
      ),
  }),
  'probe.checkAddress': operation({
    summary: 'What is wrong with an address under every type, with an example of a right one. Nothing is sent.',
    role: 'engineer',
    input: where.pick({ protocol: true, station: true }).extend({ address }),
    output: z.object({ problem: z.string().optional() }),
    run(input, { gateway }) {
      const protocol = addressedProtocol(gateway.site.catalog, input.protocol);
      const target = anyTargetOf(protocol, input.address, stationOf(protocol, input.station));
      return typeof target === 'string' ? { problem: target } : {};
    },
  }),
  'probe.checkModel': operation({
    summary: 'What is wrong with a model taken alone. For a large one it is far cheaper than `site.check`.',
    role: 'engineer',
    input: z.strictObject({ entry }),
    output: z.object({
      problems: z.array(z.object({ path: z.array(z.union([z.string(), z.number()])), message: z.string() })),
    }),
    run(input, { gateway }) {
      const checker = new Checker();
      compileModel(input.entry, gateway.site.catalog, checker, ['models', 0]);
      return {
        problems: checker.problems.map(({ path, message }) => ({ path: path as (string | number)[], message })),
      };
    },
  }),
  'probe.admit': operation({
    summary: 'Lets in a DTU that no device names yet, until it next hangs up, so that it can be probed or set up',
    role: 'engineer',
    input: z.strictObject({ link: z.string(), dtu: id }),
    audit: (input) => input,
    output: noOutput,
    async run({ link: linkId, dtu }, { gateway }) {
      const link = gateway.links.require(linkId);
      await admitDtu(gateway, link, dtu);
      if (!link.channelOf(dtu)) throw new Unreachable(link.absence(dtu));
      return {};
    },
  }),
  'probe.sample': operation({
    summary: 'The points of a JSON model that would read this message',
    role: 'engineer',
    input: z.strictObject({ text: z.string().max(2 ** 18), byDevice: z.boolean().optional() }),
    output: sampleShape,
    run: ({ text, byDevice }) => modelFromSample(text, byDevice),
  }),
};
