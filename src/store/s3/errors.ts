/**
 * Says why a request failed. An error from S3 can quote the request with its session token, and one from the SDK can
 * quote a credential helper. So a known failure gets our own words, any other is cleared of secrets, and none is kept
 * as `cause`.
 */
import { DbgtoolError, messageOf } from '../../base/errors';

/** What a request needs to be allowed. */
export type Permission =
  's3:GetObject' | 's3:PutObject' | 's3:DeleteObject' | 's3:ListBucket' | 's3:AbortMultipartUpload';

export class S3Error extends DbgtoolError {
  constructor(
    file: string,
    reason: string,
    /** The HTTP status, if the server answered. */
    readonly status: number | undefined,
    /** S3's name for the error, such as `NoSuchKey`. */
    readonly s3Code: string,
  ) {
    super('network', file, reason);
  }

  get isMissingKey(): boolean {
    return this.status === 404 && ['NoSuchKey', 'NotFound'].includes(this.s3Code);
  }

  /** The credentials are good, but not for this. The answer to HEAD has no body, and so no code. */
  get isDenied(): boolean {
    return this.status === 403 && ['AccessDenied', 'Forbidden', 'Unknown', 'UnknownError'].includes(this.s3Code);
  }

  /**
   * The object is not as a conditional request expected. AWS answers 404 if it is gone, and 409 to the loser of a race.
   */
  get isFailedCondition(): boolean {
    return this.status === 412 || this.status === 409 || this.isMissingKey;
  }
}

interface SdkError {
  readonly name?: string;
  readonly Region?: string;
  readonly $metadata?: { readonly httpStatusCode?: number; readonly attempts?: number };
  readonly $response?: { readonly headers?: Readonly<Record<string, string | undefined>> };
}

const WRONG_REGION = ['PermanentRedirect', 'AuthorizationHeaderMalformed', 'IllegalLocationConstraintException'];

const CAUSES: Readonly<Record<string, string>> = {
  NoSuchBucket: 'there is no such bucket',
  InvalidAccessKeyId: 'the server does not know the access key',
  SignatureDoesNotMatch: 'the server rejects the signature, so the secret key is probably wrong',
  ExpiredToken: 'the session token has expired',
  InvalidToken: 'the session token is not valid',
  RequestTimeTooSkewed: "this machine's clock is too far from the server's",
  CredentialsProviderError:
    'found no usable AWS credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE',
  TokenProviderError: 'the AWS profile is not logged in; run `aws sso login`',
};

export function toS3Error(error: unknown, file: string, permission: Permission, secrets: readonly string[]): S3Error {
  const { name = 'Error', Region, $metadata, $response } = error as SdkError;
  const status = $metadata?.httpStatusCode;
  const failure = (reason: string): S3Error => new S3Error(file, reason, status, name);

  if (Object.hasOwn(CAUSES, name)) return failure(`${CAUSES[name]} (${name})`);
  if (messageOf(error) === 'Region is missing') return failure("no AWS region is set; set AWS_REGION to the bucket's");
  if (status === 301 || WRONG_REGION.includes(name)) {
    const region = $response?.headers?.['x-amz-bucket-region'] ?? Region;
    return failure(`the bucket is in another region; set AWS_REGION${region ? ` to ${region}` : ''} (${name})`);
  }
  if (failure('').isDenied) {
    const orMissing = '. It may also be missing: without s3:ListBucket, S3 answers 403 for a key that does not exist';
    return failure(`access denied; this takes ${permission}${permission === 's3:GetObject' ? orMissing : ''}`);
  }
  const tries = ($metadata?.attempts ?? 1) > 1 ? `, after ${$metadata?.attempts} tries` : '';
  const detail = withoutSecrets(messageOf(error), secrets).split('\n')[0] || name;
  if (status === undefined) return failure(`the request failed${tries}: ${detail}`);
  return failure(`the server answered ${status} ${name}${tries}${detail.startsWith('Unknown') ? '' : `: ${detail}`}`);
}

function withoutSecrets(text: string, secrets: readonly string[]): string {
  const spellings = secrets.flatMap((secret) => [secret, encodeURIComponent(secret)]);
  return spellings.reduce((rest, secret) => rest.replaceAll(secret, '***'), text).replace(/\/\/\S*@/g, '//');
}
