import { type Connection, type LinkLayer, withOpened } from '../link.ts';
import { SerialConnection } from '../serial/connection.ts';
import { followKnownIds } from './known-ids.ts';
import { readerFor } from './readers.ts';
import { DtuSession } from './session.ts';
import { type DtuSettings, dtuSettings } from './settings.ts';
import { WaitingRoom } from './waiting-room.ts';

export const dtuLayer: LinkLayer<DtuSettings> = {
  key: 'dtu',
  settings: dtuSettings,
  check: (settings, { dtuRules }) => void readerFor(settings, dtuRules),
  wrap(settings, host, context) {
    const reader = readerFor(settings, context.dtuRules);
    const known = followKnownIds(() => context.knownDtus(), settings.registration);
    const waitingRoom = new WaitingRoom(() => [known(), context.acceptsNewDevices]);
    const link = { settings, reader, host, context, known, waitingRoom };

    /** A DTU on this computer's own serial port says who it is only if the site expects it to. */
    function registers(connection: Connection): boolean {
      if (settings.registration !== undefined) return settings.registration !== 'none';
      const described = (settings.length ?? settings.pattern ?? settings.rule) !== undefined;
      return described || context.knownDtus().size > 0 || !(connection instanceof SerialConnection);
    }

    return withOpened(host, (connection) => new DtuSession(connection, link, registers(connection)));
  },
};
