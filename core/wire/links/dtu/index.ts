import { type Connection, type LinkLayer, withOpened } from '../link.ts';
import { SerialConnection } from '../serial/connection.ts';
import { followKnownIds } from './known-ids.ts';
import { PendingDtus } from './pending-dtus.ts';
import { readerFor } from './readers.ts';
import { DtuSession } from './session.ts';
import { type DtuSettings, dtuSettings } from './settings.ts';

export const dtuLayer: LinkLayer<DtuSettings> = {
  key: 'dtu',
  settings: dtuSettings,
  check: (settings, { dtuRules }) => void readerFor(settings, dtuRules),
  wrap(settings, host, context) {
    const reader = readerFor(settings, context.dtuRules);
    const known = followKnownIds(() => context.knownDtus(), settings.registration);
    const pendingDtus = new PendingDtus(() => [known(), context.acceptsNewDevices]);
    const link = { settings, reader, host, context, known, pendingDtus };

    /** A DTU on a local serial port is expected to register only if the site file says so. */
    function registers(connection: Connection): boolean {
      if (settings.registration !== undefined) return settings.registration !== 'none';
      const described = (settings.length ?? settings.pattern ?? settings.rule) !== undefined;
      return described || context.knownDtus().size > 0 || !(connection instanceof SerialConnection);
    }

    return withOpened(host, (connection) => new DtuSession(connection, link, registers(connection)));
  },
};
