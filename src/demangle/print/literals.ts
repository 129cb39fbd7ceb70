/** Prints literals (ABI 5.1.6.1). */
import type { Literal, Node } from '../tree';
import type { Printer } from './printer';

/** The types whose literals C++ can write without a cast. */
const SUFFIXES = new Map([
  ['int', ''],
  ['unsigned int', 'u'],
  ['long', 'l'],
  ['unsigned long', 'ul'],
  ['long long', 'll'],
  ['unsigned long long', 'ull'],
]);

export function printLiteral(printer: Printer, { type, value, isFloating }: Literal): string {
  const builtin = type.kind === 'builtin' ? type.text : '';
  const suffix = SUFFIXES.get(builtin);
  if (suffix !== undefined) return value + suffix;
  if (builtin === 'bool' && (value === '0' || value === '1')) return value === '1' ? 'true' : 'false';
  if (builtin === 'decltype(nullptr)' && printer.notation === 'llvm') return 'nullptr';
  if (value === '') return printer.text(type);
  if (!isFloating) return printer.enclosed('(', [type], ')') + value;
  return (
    (printer.notation === 'llvm' ? hexadecimalFloat(builtin, value) : undefined) ?? `(${printer.text(type)})[${value}]`
  );
}

/** Spells the bits of a normal `float` or `double` as printf's `%a` does. Other formats depend on the target. */
function hexadecimalFloat(type: string, bits: string): string | undefined {
  const bytes = Buffer.from(bits, 'hex');
  if (type === 'float' && bytes.length === 4) {
    const widened = Buffer.alloc(8);
    widened.writeDoubleBE(bytes.readFloatBE());
    return hexadecimalFloat('double', widened.toString('hex'))?.concat('f');
  }
  if (type !== 'double' || bytes.length !== 8) return undefined;
  const signAndExponent = bytes.readUInt16BE() >> 4;
  const sign = signAndExponent & 0x800 ? '-' : '';
  const exponent = (signAndExponent & 0x7ff) - 1023;
  if (bytes.readDoubleBE() === 0) return `${sign}0x0p+0`;
  if (exponent === -1023 || exponent === 1024) return undefined;
  return `${sign}0x1${`.${bits.slice(3)}`.replace(/\.?0*$/, '')}p${exponent < 0 ? '' : '+'}${exponent}`;
}

/** Spells a braced array of plain characters as a string. Returns undefined for any other array. */
export function printAsString(type: Node | undefined, elements: readonly Node[]): string | undefined {
  if (type?.kind !== 'array' || type.element.kind !== 'builtin' || type.element.text !== 'char') return undefined;
  const codes = elements.map((element) => (element.kind === 'literal' ? Number(element.value) : NaN));
  if (!codes.every((code) => (code >= 0x20 && code < 0x7f) || code === 0x09 || code === 0x0a)) return undefined;
  return JSON.stringify(Buffer.from(codes).toString());
}
