import { cipResponder } from '../../../../core/simulators/cip/plc.ts';
import { FinsPlc } from '../../../../core/simulators/fins/plc.ts';
import { McPlc } from '../../../../core/simulators/mc/plc.ts';
import { cip } from '../../../../core/wire/protocols/cip/index.ts';
import { finsTcp, finsUdp } from '../../../../core/wire/protocols/fins/index.ts';
import { mc } from '../../../../core/wire/protocols/mc/index.ts';
import { logixTags } from '../cip/logix.ts';

/** `first` and `second` are int32s that one request reads; `missing` is one that the PLC does not have. */
const omron = { first: 'H500', second: 'H508', missing: 'H512', flag: 'W0.03' };
const logix = { first: 'Count', second: 'Arr[1]', missing: 'Nope', flag: 'Run' };

function words(Plc, transport) {
  return () => {
    const memory = new Plc();
    return { memory, responder: memory[transport] };
  };
}

function tags(options) {
  return () => {
    const memory = logixTags();
    return { memory, responder: cipResponder(memory, options) };
  };
}

export const FAMILIES = [
  { title: 'fins-tcp', protocol: finsTcp, ...omron, create: words(FinsPlc, 'tcp') },
  { title: 'fins-udp', protocol: finsUdp, carrier: 'messages', ...omron, create: words(FinsPlc, 'udp') },
  { title: 'fins-udp in a stream', protocol: finsUdp, ...omron, create: words(FinsPlc, 'udp') },
  {
    title: 'mc',
    protocol: mc,
    first: 'D7990',
    second: 'D7996',
    missing: 'D8000',
    flag: 'M10',
    create: words(McPlc, 'tcp'),
  },
  { title: 'cip', protocol: cip, ...logix, create: tags({}) },
  {
    title: 'cip on a Micro800',
    protocol: cip,
    settings: { family: 'micro800' },
    ...logix,
    create: tags({ micro800: true }),
  },
];
