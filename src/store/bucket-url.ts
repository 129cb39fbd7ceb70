/**
 * Tells a bucket from a directory. Every run can afford this file; the S3 client in `s3/` is loaded only for a bucket.
 */
import { usageError } from '../base/errors';
import { isPlainName } from '../base/names';

/** The parts of `s3://BUCKET/PREFIX`. */
export interface BucketUrl {
  readonly bucket: string;
  /** It is empty, or ends in a slash. */
  readonly prefix: string;
}

function schemeOf(location: string): string | undefined {
  return /^([a-z][a-z0-9+.-]*):\/\//i.exec(location)?.[1];
}

/** Gives undefined for a directory, and refuses any other URL. A URL may hold a password, so no message quotes it. */
export function parseBucketUrl(location: string): BucketUrl | undefined {
  const scheme = schemeOf(location);
  if (scheme === undefined) return undefined;
  if (scheme.toLowerCase() !== 's3') {
    const hint = /^https?$/i.test(scheme) ? '; a debuginfod server belongs in DEBUGINFOD_URLS' : '';
    throw usageError(`${scheme}:// is not supported: a store is a directory or s3://BUCKET/PREFIX${hint}`);
  }
  const [bucket = '', ...rest] = location.slice('s3://'.length).split('/');
  if (!/^\w[\w.-]*$/.test(bucket) || /:.*@/s.test(location))
    throw usageError('a bucket is named as s3://BUCKET/PREFIX; its credentials and endpoint go in the AWS settings');
  const names = rest.filter((name) => name !== '');
  if (!names.every(isPlainName)) throw usageError(`the prefix in s3://${bucket} cannot hold "." or ".."`);
  return { bucket, prefix: names.map((name) => `${name}/`).join('') };
}

export function isBucketUrl(location: string): boolean {
  return parseBucketUrl(location) !== undefined;
}

/** Refuses a URL as an output, which would otherwise become a directory called `s3:`. */
export function refuseUrlAsOutput(path: string | undefined): void {
  const scheme = schemeOf(path ?? '');
  if (scheme !== undefined)
    throw usageError(
      `cannot write to ${scheme}://: write to a directory, and fill a bucket with \`dbgtool store add\``,
    );
}
