// Keeps the tests away from the network and from the developer's own accounts.

/** Every process of a test run has these. Nothing listens on port 1, so an S3 request without a test server fails. */
const OFFLINE = {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  DEBUGINFOD_URLS: '',
};

/** Removes every AWS setting from `env`, and adds those above. */
function takeOffline(env) {
  for (const name of Object.keys(env)) if (name.startsWith('AWS_')) delete env[name];
  Object.assign(env, OFFLINE);
}

module.exports = { OFFLINE, takeOffline };
