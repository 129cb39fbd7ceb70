// Stores in a bucket. The tests are imported into one file so that they share one Ceph, which takes seconds to start.
import './buckets/add';
import './buckets/errors';
import './buckets/lookup';
import './buckets/manual';
import './buckets/races';
import './buckets/store';
