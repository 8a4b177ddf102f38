import { concat } from "#host/lib/bytes.js";

const EDGE_BYTES = [0, 1, 2, 0x0f, 0x10, 0x7f, 0x80, 0x81, 0xfe, 0xff];
const EDGE_LENGTHS = [1, 2, 3, 15, 16, 31, 32, 63, 64, 120, 127, 128, 129, 250, 255, 256, 500, 513, 1100];

export const pick = (random, items) => items[random.below(items.length)];

const splice = (bytes, at, removed, added = []) => concat(bytes.subarray(0, at), added, bytes.subarray(at + removed));
const overwrite = (bytes, at, values) => splice(bytes, at, values.length, values).subarray(0, bytes.length);

const MUTATIONS = [
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] ^ (1 << random.below(8))]),
  (bytes, at, random) => overwrite(bytes, at, [pick(random, EDGE_BYTES)]),
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] + random.below(9) - 4]),
  (bytes, at, random) => overwrite(bytes, at, random.bytes(1 + random.below(4))),
  // Large integers, and endless varints.
  (bytes, at, random) =>
    overwrite(bytes, at, [...Array(pick(random, [1, 3, 7, 10])).fill(0xff), pick(random, EDGE_BYTES)]),
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random) => splice(bytes, at, 1 + random.below(8)),
  (bytes, at, random) => splice(bytes, at, 0, random.bytes(1 + random.below(4))),
  (bytes, at, random) => splice(bytes, at, 0, Array(pick(random, EDGE_LENGTHS)).fill(bytes[at] ?? 0)),
  (bytes, at, random) => splice(bytes, at, 0, bytes.subarray(at, at + pick(random, EDGE_LENGTHS))),
  (bytes, at, random, other) => concat(bytes.subarray(0, at), other.subarray(random.below(other.length))),
];

/** One to a few changes. `other` lends pieces. Early bytes, which hold types and lengths, are hit most. */
export function mutate(original, other, random) {
  let bytes = original;
  do {
    const at = random.below(random.chance(0.4) ? Math.min(bytes.length, 10) : bytes.length + 1);
    bytes = pick(random, MUTATIONS)(bytes, at, random, other);
  } while (random.chance(0.35));
  return bytes;
}

/** Each [container, key] of a tree. */
function slotsOf(tree) {
  if (typeof tree !== "object" || tree === null) return [];
  return Object.keys(tree).flatMap((key) => [[tree, key], ...slotsOf(tree[key])]);
}

/** A copy of parsed JSON or YAML with one or two nodes replaced, removed or added. `others` lend subtrees. */
export function mutateTree(tree, others, { keys, values }, random) {
  const copy = structuredClone(tree);
  for (let count = 1 + random.below(2); count > 0; count--) {
    const [container, key] = pick(random, slotsOf(copy));
    const [donor, donorKey] = pick(random, slotsOf(pick(random, others)));
    const value = structuredClone(random.chance(0.6) ? pick(random, values) : donor[donorKey]);
    const isList = Array.isArray(container);
    const choice = random.below(4);
    if (choice < 2) container[key] = value;
    else if (choice === 2 && isList) container.splice(Number(key), 1);
    else if (choice === 2) delete container[key];
    else if (isList) container.splice(random.below(container.length), 0, container[key]);
    else container[pick(random, keys)] = value;
  }
  return copy;
}
