import { tick } from './clock.ts';
import { listen, reconnect, useConnection } from './connection.ts';
import { followSite } from './site.ts';
import { takeTokenFromAddress } from './token.ts';
import { followValues } from './values.ts';

export function startGateway(): void {
  listen('reset', () =>
    useConnection.setState(({ epoch, resets, generation }) => ({
      epoch: epoch + 1,
      resets: resets + 1,
      generation: generation + 1,
    })),
  );
  followSite();
  followValues();
  // Ages go on rising while the gateway is lost.
  setInterval(tick, 1000);
  takeTokenFromAddress();
  // A sign-in link pasted into a tab that is already open changes only the hash.
  addEventListener('hashchange', () => takeTokenFromAddress() && reconnect());
  reconnect();
}
