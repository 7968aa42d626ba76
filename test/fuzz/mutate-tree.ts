// Edits settings as data, since almost any edit of their text is stopped by the YAML reader.
import type { Random } from './random.ts';

const ODD_VALUES = [
  ...[0, 1, 2, 3, 4, 8, -1, 0.5, 255, 256, 4000, 65535, 65536, 2 ** 24, 2 ** 32, true, false, null, [], {}, [[]], [{}]],
  ...[
    '',
    ' ',
    '00',
    '0x',
    '1e999',
    '1e-320',
    '9'.repeat(25),
    'rest',
    '{n}',
    '中',
    '\0',
    'a'.repeat(300),
    '0s',
    '9999d',
  ],
  ...['__proto__', 'constructor', 'toString', { toString: 1 }],
];

/** Repeated, they find a regular expression that backtracks. */
const RUNS = ['1', '0', 'a', ' ', '.'];

const isBranch = (value: unknown): boolean => typeof value === 'object' && value !== null;
const copyOf = (value: unknown) => JSON.parse(JSON.stringify(value));

function branchesOf(tree, found = []) {
  if (!isBranch(tree)) return found;
  found.push(tree);
  for (const child of Object.values(tree)) branchesOf(child, found);
  return found;
}

/** Returns a mutator that has learnt from `samples` which keys go together, and what values they take. */
export function treeMutator(samples: readonly unknown[]): (seed: unknown, random: Random) => unknown {
  const maps = samples.flatMap((sample) => branchesOf(sample)).filter((branch) => !Array.isArray(branch));
  const having = new Map<string, object[]>();
  for (const map of maps) for (const key of Object.keys(map)) having.set(key, [...(having.get(key) ?? []), map]);

  function edit(branch, random: Random): void {
    const key = random.pick(Object.keys(branch)) ?? '0';
    const isList = Array.isArray(branch);
    const [inner] = isList && isBranch(branch[key]) ? Object.keys(branch[key]) : [];
    const similar = random.pick(having.get(isList ? inner : key) ?? maps);
    const choice = random.below(6);
    if (random.oneIn(100)) branch[key] = `${random.pick(RUNS).repeat(100_000)}!`;
    else if (choice === 0) branch[key] = copyOf(random.pick(ODD_VALUES));
    else if (choice === 1 && isList) branch.splice(Number(key), 1);
    else if (choice === 1) delete branch[key];
    else if (isList) branch.splice(random.below(branch.length + 1), choice % 2, copyOf(similar));
    else {
      const taken = choice < 4 ? key : random.pick(Object.keys(similar));
      const own = Object.hasOwn(similar, taken) ? similar[taken] : null;
      branch[taken] = copyOf(choice === 5 && random.oneIn(2) ? random.pick(ODD_VALUES) : own);
    }
  }

  return (seed, random) => {
    const before = JSON.stringify(seed);
    const tree = JSON.parse(before);
    do edit(random.pick(branchesOf(tree)), random);
    while (random.oneIn(3) || JSON.stringify(tree) === before);
    return tree;
  };
}
