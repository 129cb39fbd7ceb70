/**
 * Items that want the same names must be done in order, or the result would depend on timing. They form a lane, which
 * one thread does from start to end.
 */
import { sum } from '../../base/quantities';
import { costOf, type WorkItem } from '../items';

export interface Ticket<Item> {
  /** In the batch. */
  readonly index: number;
  readonly item: Item;
}

export type Lane<Item> = readonly Ticket<Item>[];

export function costOfLane(lane: Lane<WorkItem>): number {
  return sum(lane, ({ item }) => costOf(item));
}

/** Two items are in one lane if they share a key, or if a chain of others joins them. */
export function lanesOf<Item>(items: readonly Item[], keysOf: (item: Item) => readonly string[]): Lane<Item>[] {
  // A union-find forest over the indexes.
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
  const lanes = new Map<number, Ticket<Item>[]>();
  items.forEach((item, index) => {
    const root = rootOf(index);
    const lane = lanes.get(root) ?? [];
    lane.push({ index, item });
    lanes.set(root, lane);
  });
  return [...lanes.values()];
}

/** The lanes that no thread has taken yet. */
export class LaneQueue<Item extends WorkItem> {
  /** The next one is last. */
  private readonly lanes: Lane<Item>[];
  private cost: number;

  constructor(lanes: readonly Lane<Item>[]) {
    this.lanes = [...lanes].reverse();
    this.cost = sum(lanes, costOfLane);
  }

  take(): Lane<Item> | undefined {
    const lane = this.lanes.pop();
    this.cost -= costOfLane(lane ?? []);
    return lane;
  }

  /** A run of neighbours, with about this part of the work that is left. */
  takeShare(part: number): Lane<Item>[] {
    const share: Lane<Item>[] = [];
    const rest = this.cost * (1 - part);
    for (let lane = this.take(); lane; lane = this.cost > rest ? this.take() : undefined) share.push(lane);
    return share;
  }

  giveBack(lane: Lane<Item>): void {
    this.lanes.push(lane);
    this.cost += costOfLane(lane);
  }
}
