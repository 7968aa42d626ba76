import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { duration, id, integer, text } from '../../base/schema.ts';
import { dialUrl, plainUrl, secretName } from '../../wire/links/credentials.ts';
import { explainNetworkError } from '../../wire/links/network-errors.ts';
import { faultOptions } from '../faults.ts';
import type { Simulator } from '../simulator.ts';
import { Probe, probeModel } from './probe.ts';
import { type ProbeOptions, runProbe } from './run.ts';
import { type OpenUplink, overHttp, overMqtt, overUdp, overWebSocket, PROBE_TOPICS } from './uplinks.ts';

/** The same error is printed again only after this long. */
const QUIET_FOR = 10_000;

interface Options extends ProbeOptions {
  readonly count: number;
  readonly prefix: string;
  readonly passwordEnv?: string | undefined;
  readonly tokenEnv?: string | undefined;
}

const common = {
  count: integer(1, 10_000).default(3).describe('number of probes'),
  prefix: id.default('p').describe('their ids are this and a number'),
  every: duration.prefault('1s').describe('time between reports'),
  ...faultOptions,
};

const login = {
  user: text.optional().describe('user name'),
  passwordEnv: secretName.optional().describe('environment variable that holds the password'),
};

const web = { ...login, tokenEnv: secretName.optional().describe('environment variable that holds the token') };

function secret(name: string | undefined): string | undefined {
  if (name !== undefined && !process.env[name]) throw new SwitchyardError('invalid', `${name} is not set`);
  return name && process.env[name];
}

function probes(kind: string, summary: string, open: OpenUplink, options: z.ZodType<Options>): Simulator<Options> {
  return {
    kind,
    summary,
    options,
    async start(given, print) {
      const target = { ...given, password: secret(given.passwordEnv), token: secret(given.tokenEnv) };
      const address = plainUrl(given.url);
      let told = { text: '', at: 0 };
      function trouble(error: Error): void {
        const text = explainNetworkError(error, address);
        if (text === told.text && performance.now() - told.at < QUIET_FOR) return;
        told = { text, at: performance.now() };
        print(text);
      }
      const fleet = Array.from({ length: given.count }, (_, index) => new Probe(given.prefix + (index + 1), index));
      const running = await Promise.all(fleet.map((probe) => runProbe(probe, open, target, trouble)));
      print(`Probes ${given.prefix}1 to ${given.prefix}${given.count} report to ${address}. Their model:`);
      print(`  - ${JSON.stringify(probeModel)}`);
      return { stop: async () => void (await Promise.all(running.map((each) => each.stop()))) };
    },
  };
}

export const httpProbes = probes(
  'http',
  'JSON probes that post to an http link',
  overHttp,
  z.object({
    url: dialUrl('http', 'https').default('http://127.0.0.1:7004/').describe('where to post'),
    ...common,
    ...web,
  }),
);

export const websocketProbes = probes(
  'websocket',
  'JSON probes that dial a websocket link and answer commands',
  overWebSocket,
  z.object({ url: dialUrl('ws', 'wss').default('ws://127.0.0.1:7005/').describe('where to dial'), ...common, ...web }),
);

export const mqttProbes = probes(
  'mqtt',
  'JSON probes that publish to a broker and answer commands',
  overMqtt,
  z.object({
    url: dialUrl('mqtt', 'mqtts').default('mqtt://127.0.0.1:1883').describe('the broker'),
    topic: text.default(PROBE_TOPICS.topic).describe('topic of reports and replies'),
    commandTopic: text.default(PROBE_TOPICS.commandTopic).describe('topic of commands'),
    willTopic: text.default(PROBE_TOPICS.willTopic).describe('topic of the last will'),
    ...common,
    ...login,
  }),
);

export const udpProbes = probes(
  'udp',
  'JSON probes that send to a udp link and answer commands',
  overUdp,
  z.object({
    url: dialUrl('udp')
      .refine((url) => /:\d+\/?$/.test(url), 'needs a port')
      .default('udp://127.0.0.1:7003')
      .describe('where to send'),
    ...common,
  }),
);
