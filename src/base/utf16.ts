/**
 * Tells from the first bytes of a text whether it is UTF-16, as PowerShell writes it. Such text starts with a
 * byte-order mark, or with an ASCII character, which has one zero byte.
 */
export function utf16OrderOf(bytes: Buffer): 'LE' | 'BE' | undefined {
  const start = bytes.toString('latin1', 0, 4);
  if (/^(\xff\xfe|[^\0]\0([^\0]\0|[^\0]?$))/.test(start)) return 'LE';
  return /^(\xfe\xff|\0[^\0](\0[^\0]|\0?$))/.test(start) ? 'BE' : undefined;
}
