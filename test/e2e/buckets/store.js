import { parseBucketUrl } from '../../../src/store/bucket-url';
import { BucketStorage } from '../../../src/store/s3/storage';
import { it, newBucketUrl } from '../../helpers/bucket';
import { storeSuite } from '../../store/store-suite';

// The suite makes its own tests, so without Ceph it is skipped as a whole.
if (it === test)
  describe('a Store in a bucket', () =>
    storeSuite(async () => new BucketStorage(parseBucketUrl(await newBucketUrl())), 'debuginfod'));
else it('a Store in a bucket');
