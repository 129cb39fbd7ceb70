/**
 * Loads the AWS SDK, which is optional, and sets up its client. Credentials, region and endpoint are the SDK's to find.
 */
import type { S3 } from '@aws-sdk/client-s3';
import { DbgtoolError } from '../../base/errors';
import { whyNotLoaded } from '../../base/packages';

const SDK = '@aws-sdk/client-s3';
const MIN_NODE_VERSION = 20;
const CONNECT_TIMEOUT_MS = 30_000;
const IDLE_TIMEOUT_MS = 90_000;
const NO_VERSION_WARNING = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';

/** `name` is the store, for messages. */
export async function createClient(name: string): Promise<S3> {
  if (parseInt(process.versions.node) < MIN_NODE_VERSION)
    throw new DbgtoolError(
      'unsupported',
      name,
      `a bucket takes Node ${MIN_NODE_VERSION} or later, as the AWS SDK does`,
    );
  const sdk = await import('@aws-sdk/client-s3').catch((error: unknown) => {
    const reason = `a bucket takes the optional package ${SDK}, which ${whyNotLoaded(SDK, error)}`;
    throw new DbgtoolError('unsupported', name, reason, { cause: error });
  });

  // The SDK warns that its later versions will drop Node 20. That does not concern the version that dbgtool pins.
  const setting = process.env[NO_VERSION_WARNING];
  process.env[NO_VERSION_WARNING] = 'true';
  try {
    const client = new sdk.S3({
      // The signature covers each body already, and many other servers do not know the SDK's added checksums.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      // Waiting for "100 Continue" would open a new connection for each part.
      expectContinueHeader: false,
      // This spares building the chain of handlers anew for each request that has no options.
      cacheMiddleware: true,
      requestHandler: { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout: IDLE_TIMEOUT_MS },
    });
    // A server such as `http://minio:9000` rarely has a host name for each bucket, so the bucket goes in the path.
    if (await client.config.serviceConfiguredEndpoint?.()) client.config.forcePathStyle = true;
    return client;
  } finally {
    if (setting === undefined) delete process.env[NO_VERSION_WARNING];
    else process.env[NO_VERSION_WARNING] = setting;
  }
}
