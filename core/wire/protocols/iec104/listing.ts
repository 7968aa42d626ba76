// What a station holds, learnt by interrogating it.
import { msg } from '../../../base/messages.ts';
import { formatSpan } from '../../../base/time.ts';
import type { DataType } from '../../../base/values/binary.ts';
import { Refusal } from '../polled.ts';
import type { Found } from '../session.ts';
import { type Asdu, CAUSE } from './asdu.ts';
import { refusalIn } from './causes.ts';
import { type MonitoredKind, OBJECT_TYPES, SYSTEM } from './types.ts';
import { rawOf } from './values.ts';

const TYPES: Readonly<Record<MonitoredKind, DataType>> = {
  single: 'bool',
  double: 'bool',
  step: 'int8',
  bitstring: 'uint32',
  normalized: 'float32',
  scaled: 'int16',
  float: 'float32',
  counter: 'int32',
};
const MAX_LISTED = 65_536;

/** A general interrogation, then one of the counters. Many devices have no counters, and some never say that they are done. */
export class Listing {
  readonly result: Promise<Found[]>;
  private readonly found = new Map<number, Found>();
  private step: number = SYSTEM.interrogation;
  private confirmed = false;
  private readonly silence: NodeJS.Timeout;
  private settle: (error?: Error) => void = () => {};

  constructor(
    readonly commonAddress: number,
    timeout: number,
    private readonly ask: (type: number) => void,
  ) {
    this.result = new Promise((resolve, reject) => {
      this.settle = (error) =>
        error ? reject(error) : resolve([...this.found].sort(([a], [b]) => a - b).map(([, one]) => one));
    });
    this.silence = setTimeout(() => {
      if (this.confirmed || this.found.size > 0) this.next();
      else this.end(new Error(msg`no answer within ${formatSpan(timeout)}`));
    }, timeout);
    ask(this.step);
  }

  take(asdu: Asdu): void {
    const type = OBJECT_TYPES.get(asdu.type);
    const refusal = refusalIn(asdu);
    if (asdu.type === this.step) {
      if (refusal !== undefined && this.step === SYSTEM.interrogation) return this.end(new Refusal(refusal, 'device'));
      this.confirmed = true;
      if (refusal !== undefined || asdu.cause === CAUSE.termination) this.next();
    }
    if (type?.role !== 'monitored' || refusal !== undefined) return;
    const before = this.found.size;
    for (const object of asdu.objects.slice(0, MAX_LISTED - before)) {
      const [address, held] = [String(object.address), TYPES[type.kind]];
      // An event may come from the device's buffer, so it does not replace an answer.
      if (asdu.cause < CAUSE.interrogated && this.found.has(object.address)) continue;
      this.found.set(object.address, {
        ...{ address, type: held, name: `${type.kind}_${address}`, event: held === 'bool' },
        raw: rawOf(type.kind, object, held),
      });
    }
    if (this.found.size > before) this.silence.refresh();
  }

  end(error?: Error): void {
    clearTimeout(this.silence);
    this.step = NaN;
    this.settle(error);
  }

  private next(): void {
    if (this.step !== SYSTEM.interrogation) return this.end();
    this.step = SYSTEM.counterInterrogation;
    this.silence.refresh();
    this.ask(this.step);
  }
}
