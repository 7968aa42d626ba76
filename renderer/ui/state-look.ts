// A state's shape and colour come from its label, since only the model knows what a bit means.
import { Circle, type LucideIcon, OctagonAlert, Square } from 'lucide-react';

export interface StateLook {
  readonly icon: LucideIcon;
  readonly shape: 'filled' | 'hollow' | 'fault';
}

const FAULT: StateLook = { icon: OctagonAlert, shape: 'fault' };

const LOOKS: readonly (readonly [RegExp, StateLook])[] = [
  [/^(closed?|合|合闸|合位|闭合)$/i, { icon: Square, shape: 'filled' }],
  [/^(open(ed)?|分|分闸|分位|断开)$/i, { icon: Square, shape: 'hollow' }],
  [/^(on|run(ning)?|运行|运行中)$/i, { icon: Circle, shape: 'filled' }],
  [/^(off|stop(ped)?|停止|停机|已停止)$/i, { icon: Circle, shape: 'hollow' }],
  [/^(fault(y|ed)?|trip(ped)?|alarm|error|fail(ed|ure)|故障|跳闸|报警|告警)$/i, FAULT],
];

export function lookOfState(label: string): StateLook | undefined {
  return LOOKS.find(([words]) => words.test(label.trim()))?.[1];
}

/** A set bit without labels is a fault if its name ends in saying so: `motorFault`, but not `noFault` or `faultReset`. */
export function lookOfSetBit(name: string): StateLook | undefined {
  const words = name.replace(/([a-z])([A-Z])/g, '$1 $2').replaceAll('_', ' ');
  const saysFault = /(\b(fault(ed)?|tripped|alarm|error|failure|overload)|过载|故障|报警|告警)$/i.test(words);
  return saysFault && !/\b(no|not|reset|clear|ack|enable)\b|无|复位|清除/i.test(words) ? FAULT : undefined;
}
