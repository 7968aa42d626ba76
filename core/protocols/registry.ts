import { cip } from './cip/index.ts';
import { finsTcp, finsUdp } from './fins/index.ts';
import { frames } from './frames/index.ts';
import { json } from './json/index.ts';
import { mc } from './mc/index.ts';
import { modbusRtu, modbusTcp } from './modbus/index.ts';
import type { Protocol } from './protocol.ts';
import { s7 } from './s7/index.ts';

export const protocols: readonly Protocol[] = [json, frames, modbusTcp, modbusRtu, s7, finsTcp, finsUdp, cip, mc];
