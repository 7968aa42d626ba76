import { type Faults, withFaults } from '../faults.ts';
import type { Running } from '../simulator.ts';
import type { Probe } from './probe.ts';
import type { OpenUplink, Target } from './uplinks.ts';

export interface ProbeOptions extends Target, Faults {
  /** Milliseconds between reports. */
  readonly every: number;
}

/** Reports on connecting, then at each interval and after each command. */
export async function runProbe(
  probe: Probe,
  open: OpenUplink,
  options: ProbeOptions,
  trouble: (error: Error) => void = () => {},
): Promise<Running> {
  let send: ((bytes: Buffer) => void) | undefined;
  let running = true;
  const report = (): void => send?.(probe.report());
  const uplink = await open(options, {
    id: probe.id,
    ready: report,
    received(bytes) {
      const reply = probe.answer(bytes);
      if (!reply) return;
      send?.(reply);
      report();
    },
    trouble: (error) => void (running && trouble(error)),
  });
  send = withFaults({ write: (bytes) => void (running && uplink.write(bytes)), reset: uplink.reset }, options);
  const timer = setInterval(report, options.every);
  return {
    async stop() {
      if (!running) return;
      running = false;
      clearInterval(timer);
      await uplink.stop();
    },
  };
}
