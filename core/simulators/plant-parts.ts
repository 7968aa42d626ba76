import { breakerPlant } from './breaker/plant.ts';
import { probePlant } from './json/plant.ts';
import type { StartPlantPart } from './simulator.ts';

export const plantParts: readonly StartPlantPart[] = [probePlant, breakerPlant];
