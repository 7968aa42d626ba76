import { breakerPlant } from './breaker/plant.ts';
import { rockwellCompressor } from './cip/index.ts';
import { demoAlarms } from './demo-alarms.ts';
import { utilityMeter } from './dlt645/index.ts';
import { dtuPlant } from './dtu/plant.ts';
import { omronPump } from './fins/index.ts';
import { relayPlant } from './iec104/index.ts';
import { probePlant } from './json/plant.ts';
import { mitsubishiChiller } from './mc/index.ts';
import { s7PlantPart } from './s7/index.ts';
import type { StartPlantPart } from './simulator.ts';

export const plantParts: readonly StartPlantPart[] = [
  breakerPlant,
  probePlant,
  s7PlantPart,
  omronPump,
  rockwellCompressor,
  mitsubishiChiller,
  utilityMeter,
  dtuPlant,
  relayPlant,
  demoAlarms,
];
