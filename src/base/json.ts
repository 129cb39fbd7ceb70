/** Reads the JSON files of our own formats. They come from outside, and so may hold anything. */
import { parseJson } from './names';

/** Gives undefined for text that is not JSON. */
export function parseIfJson(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

export function hasFields(
  value: unknown,
  types: Record<string, 'string' | 'number'>,
): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return Object.entries(types).every(([name, type]) => typeof (value as Record<string, unknown>)[name] === type);
}

export function isListOf<T>(value: unknown, isItem: (item: unknown) => item is T): value is T[] {
  return Array.isArray(value) && value.every(isItem);
}
