import { create } from 'zustand';

let offset = Date.now() - performance.now();

/** The gateway's clock in milliseconds. A remote PC's own may be minutes out, and would make old values look new. */
export function gatewayNow(): number {
  return Math.round(performance.now() + offset);
}

const useClock = create(() => ({ now: gatewayNow() }));

export function setGatewayTime(at: string): void {
  offset = Date.parse(at) - performance.now();
  tick();
}

export function tick(): void {
  const now = gatewayNow();
  if (Math.abs(now - useClock.getState().now) >= 900) useClock.setState({ now });
}

/** The gateway's clock, once a second. */
export function useNow(): number {
  return useClock(({ now }) => now);
}
