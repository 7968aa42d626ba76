import { socketDestination } from '../../../base/addresses.ts';
import { within } from '../../../base/async.ts';
import { msg } from '../../../base/messages.ts';
import { plainUrl, secretOf } from '../credentials.ts';
import type { Link, LinkHost, LinkKind } from '../link.ts';
import { redial } from '../redial.ts';
import { OpcuaConnection } from './connection.ts';
import type { Inspection } from './jobs.ts';
import { endpointOf, type Settings, settings } from './settings.ts';
import { RunningJob } from './thread.ts';

/** A PLC has few sessions to give, so one that is left is closed if that can be done quickly. */
const LEAVE_WITHIN = 1000;

function create(given: Settings, host: LinkHost): Link {
  let latest: RunningJob | undefined;
  const link = redial(host, async (attach, signal) => {
    const password = given.passwordEnv && secretOf(host, given.passwordEnv);
    latest = new RunningJob({ to: 'connect', settings: given, password, dataFolder: host.dataFolder }, signal);
    await latest.ready;
    const connection = new OpcuaConnection(endpointOf(given.url), latest);
    connection.deliverTo(attach(connection));
  });
  return {
    ...link,
    async stop() {
      await link.stop();
      if (latest) await within(LEAVE_WITHIN, latest.finished, undefined);
    },
  };
}

export const opcuaLink: LinkKind<Settings> = {
  kind: 'opcua',
  protocol: 'opcua',
  settings,
  address: ({ url }) => plainUrl(url),
  destination: ({ url }) => socketDestination('tcp', endpointOf(url)),
  create,
};

/** Asks a server for its certificate and its modes of security. It opens no session, and sends no password. */
export async function inspectServer(url: string, dataFolder: string, signal: AbortSignal): Promise<Inspection> {
  const job = new RunningJob({ to: 'inspect', settings: settings.parse({ url }), dataFolder }, signal);
  try {
    return (await job.ready) as Inspection;
  } finally {
    job.end(msg`it was cancelled`);
  }
}
