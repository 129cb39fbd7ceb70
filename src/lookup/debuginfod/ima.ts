/**
 * Fedora and related systems sign each file of a package for the kernel's Integrity Measurement Architecture, and their
 * servers pass the signature on in a header. It is the value of `security.ima` (`struct signature_v2_hdr` in Linux):
 *
 *   type (3), version (2), hash algorithm, key id (4 bytes), size (2 bytes), then RSA or ECDSA over the file's hash
 */
import { createPublicKey, createVerify, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { withFile } from '../../fs/file-source';
import { inDirectory, listDirectory, native, stat } from '../../fs/paths';
import { chunksOf, range } from '../../io/extent';

const TYPE_AND_VERSION = 0x0302;
const HEADER_SIZE = 9;
/** `enum hash_algo` in linux/hash_info.h. */
const HASHES: Readonly<Record<number, string>> = { 2: 'sha1', 4: 'sha256', 5: 'sha384', 6: 'sha512' };

/** Returns why the file does not count as signed by a key in one of `keyDirectories`, or undefined if it does. */
export async function signatureFlaw(
  path: string,
  hex: string | undefined,
  keyDirectories: readonly string[],
): Promise<string | undefined> {
  if (hex === undefined) return 'it is not signed';
  const value = Buffer.from(hex, 'hex');
  const isKnown = value.length > HEADER_SIZE && value.readUInt16BE(0) === TYPE_AND_VERSION;
  const hash = isKnown ? HASHES[value.readUInt8(2)] : undefined;
  if (hash === undefined) return 'its signature is of an unknown kind';
  const keys = keyDirectories.flatMap(readKeys);
  if (keys.length === 0) return 'DEBUGINFOD_IMA_CERT_PATH has no key to check its signature with';

  // There are few keys, so each is tried, and the signature's key id is ignored.
  const checks = keys.map((key) => ({ key, verifier: createVerify(hash) }));
  await withFile(path, (source) => {
    for (const chunk of chunksOf(range(source))) for (const { verifier } of checks) verifier.update(chunk);
  });
  const isSigned = checks.some(({ key, verifier }) => verifier.verify(key, value.subarray(HEADER_SIZE)));
  return isSigned ? undefined : 'its signature matches no key in DEBUGINFOD_IMA_CERT_PATH';
}

function readKeys(directory: string): KeyObject[] {
  const names = stat(directory)?.isDirectory() ? listDirectory(directory) : [];
  return names
    .filter((name) => /\.(der|pem|crt|cer|cert)$/.test(name))
    .flatMap((name) => readKey(inDirectory(directory, name)) ?? [])
    .filter(({ asymmetricKeyType }) => asymmetricKeyType === 'rsa' || asymmetricKeyType === 'ec');
}

/** Reads a certificate in DER or PEM, or a bare public key in PEM. */
function readKey(path: string): KeyObject | undefined {
  try {
    const bytes = readFileSync(native(path));
    return bytes.includes('-----BEGIN') ? createPublicKey(bytes) : new X509Certificate(bytes).publicKey;
  } catch {
    return undefined;
  }
}
