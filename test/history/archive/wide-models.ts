export function modelsOf(count, pointCount) {
  const points = Array.from({ length: pointCount }, (_, n) => ({ name: `p${n}`, kind: 'number' }));
  return Array.from({ length: count }, (_, n) => ({ id: `m${n}`, points }));
}

export const valuesOf = ({ points }, round) => points.map((_, n) => n + round);
