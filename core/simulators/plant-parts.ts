import type { StartPlantPart } from './simulator.ts';

export const plantParts: readonly StartPlantPart[] = [];
