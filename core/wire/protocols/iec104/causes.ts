import { msg } from '../../../base/messages.ts';
import { type Asdu, CAUSE } from './asdu.ts';

/** Why the device said no; undefined when it did not. */
export function refusalIn({ cause, negative, type, commonAddress, objects }: Asdu): string | undefined {
  if (cause === CAUSE.unknownType) return msg`the device does not serve type ${type}`;
  if (cause === CAUSE.unknownCause) return msg`the device does not know this cause of transmission`;
  if (cause === CAUSE.unknownCommonAddress) return msg`the device does not know common address ${commonAddress}`;
  if (cause === CAUSE.unknownAddress) return msg`the device does not know address ${objects[0]?.address}`;
  return negative ? msg`the device sent a negative confirmation` : undefined;
}

export function causeInWords(cause: number): string {
  if (cause >= CAUSE.interrogated && cause < CAUSE.counterInterrogated) return msg`interrogated`;
  if (cause >= CAUSE.counterInterrogated && cause <= CAUSE.counterInterrogated + 4) return msg`counters interrogated`;
  const words: Readonly<Record<number, string>> = {
    [CAUSE.periodic]: msg`periodic`,
    [CAUSE.background]: msg`background scan`,
    [CAUSE.spontaneous]: msg`spontaneous`,
    [CAUSE.initialised]: msg`initialised`,
    [CAUSE.request]: msg`requested`,
    [CAUSE.activation]: msg`activation`,
    [CAUSE.confirmation]: msg`activation confirmation`,
    [CAUSE.deactivation]: msg`deactivation`,
    [CAUSE.deactivationConfirmed]: msg`deactivation confirmation`,
    [CAUSE.termination]: msg`activation termination`,
    [CAUSE.remoteCommand]: msg`caused by a remote command`,
    [CAUSE.localCommand]: msg`caused by a local command`,
    [CAUSE.unknownType]: msg`unknown type`,
    [CAUSE.unknownCause]: msg`unknown cause`,
    [CAUSE.unknownCommonAddress]: msg`unknown common address`,
    [CAUSE.unknownAddress]: msg`unknown object address`,
  };
  return words[cause] ?? msg`cause ${cause}`;
}
