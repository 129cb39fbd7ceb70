/**
 * Items that share a conflict key, such as an output path, must be done in order, or the result would depend on timing.
 * They form a serial group, which one thread does from start to end.
 */
import { sum } from '../../base/quantities';
import { costOf, type WorkItem } from '../items';

export interface IndexedItem<Item> {
  /** The item's position in the batch. */
  readonly index: number;
  readonly item: Item;
}

export type SerialGroup<Item> = readonly IndexedItem<Item>[];

export function costOfGroup(group: SerialGroup<WorkItem>): number {
  return sum(group, ({ item }) => costOf(item));
}

/** Two items are in one group if they share a conflict key, or if a chain of other items joins them. */
export function serialGroupsOf<Item>(
  items: readonly Item[],
  keysOf: (item: Item) => readonly string[],
): SerialGroup<Item>[] {
  // This is a union-find forest over the indexes.
  const parents = items.map((_, index) => index);
  const rootOf = (index: number): number => {
    let root = index;
    while (parents[root] !== root) root = parents[root] ?? root;
    return (parents[index] = root);
  };
  const firstWithKey = new Map<string, number>();
  items.forEach((item, index) => {
    for (const key of keysOf(item)) {
      const first = firstWithKey.get(key);
      if (first === undefined) firstWithKey.set(key, index);
      else parents[rootOf(index)] = rootOf(first);
    }
  });
  const groups = new Map<number, IndexedItem<Item>[]>();
  items.forEach((item, index) => {
    const root = rootOf(index);
    const group = groups.get(root) ?? [];
    group.push({ index, item });
    groups.set(root, group);
  });
  return [...groups.values()];
}

/** The serial groups that no thread has taken yet. */
export class GroupQueue<Item extends WorkItem> {
  /** The groups are stored in reverse, so the next one is last. */
  private readonly groups: SerialGroup<Item>[];
  private cost: number;

  constructor(groups: readonly SerialGroup<Item>[]) {
    this.groups = [...groups].reverse();
    this.cost = sum(groups, costOfGroup);
  }

  take(): SerialGroup<Item> | undefined {
    const group = this.groups.pop();
    this.cost -= costOfGroup(group ?? []);
    return group;
  }

  /** Takes consecutive groups that make up about `part` (0 to 1) of the remaining work. */
  takeShare(part: number): SerialGroup<Item>[] {
    const share: SerialGroup<Item>[] = [];
    const rest = this.cost * (1 - part);
    for (let group = this.take(); group; group = this.cost > rest ? this.take() : undefined) share.push(group);
    return share;
  }

  giveBack(group: SerialGroup<Item>): void {
    this.groups.push(group);
    this.cost += costOfGroup(group);
  }
}
