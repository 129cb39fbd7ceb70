import { execFileSync } from 'node:child_process';
import { OFFLINE, takeOffline } from './environment.cjs';
import { Sandbox } from './sandbox';

const settingsIn = (lines) => lines.filter((line) => /^(AWS_|DEBUGINFOD_URLS=)/.test(line)).sort();
const linesOf = (env) => Object.entries(env).map(([name, value]) => `${name}=${value}`);

test("the developer's AWS and debuginfod settings are replaced, and other variables stay", () => {
  const env = { AWS_PROFILE: 'work', AWS_ENDPOINT_URL_S3: 'elsewhere', DEBUGINFOD_URLS: 'elsewhere', HOME: '/home' };
  takeOffline(env);
  expect(env).toEqual({ ...OFFLINE, HOME: '/home' });
});

test.each([
  ['a test', () => linesOf(process.env)],
  ['a child process', () => execFileSync('env', { encoding: 'utf8' }).split('\n')],
  ['a sandbox', () => new Sandbox().sh('env').split('\n')],
])('%s has only the offline settings', (_, variables) => {
  expect(settingsIn(variables())).toEqual(settingsIn(linesOf(OFFLINE)));
});
