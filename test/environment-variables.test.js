// docs/environment.md must list exactly the environment variables that dbgtool reads.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { proxyFor } from '../src/lookup/debuginfod/proxy';
import { readSettings } from '../src/lookup/debuginfod/settings';
import { TOP } from './helpers/tools';

const read = (path) => readFileSync(join(TOP, path), 'utf8');

function sourcesIn(directory) {
  return readdirSync(join(TOP, directory), { withFileTypes: true }).flatMap((entry) => {
    const path = join(directory, entry.name);
    if (entry.isDirectory()) return sourcesIn(path);
    return /\.(ts|py)$/.test(path) ? [{ path, code: read(path) }] : [];
  });
}

const SOURCES = ['src', 'gdb'].flatMap(sourcesIn);

/** The variables that a file reads by name, as `env.NAME`, `os.environ.get("NAME")`, or through Node's `tmpdir()`. */
function spelledOutIn({ code }) {
  const names = Array.from(code.matchAll(/(?:\benv\.|\benviron\.get\(")(\w+)/g), ([, name]) => name);
  return code.includes('tmpdir()') ? [...names, 'TMPDIR'] : names;
}

/** The debuginfod client computes some names, so it is run with an environment that records them. */
function readByDebuginfodClient() {
  const names = [];
  const record = (values, name) => {
    names.push(name);
    return values[name];
  };
  const env = new Proxy({}, { get: record });
  readSettings(env);
  for (const url of ['http://127.0.0.1/', 'https://127.0.0.1/']) proxyFor(new URL(url), env);
  return names;
}

test('the tables of docs/environment.md list each variable that the source reads, once, and no other', () => {
  const firstColumn = read('docs/environment.md').match(/^\| `[^|]*/gm);
  const listed = firstColumn.join(' ').match(/\w+/g);
  const used = new Set([...SOURCES.flatMap(spelledOutIn), ...readByDebuginfodClient()]);
  expect(listed.sort()).toEqual([...used].sort());
});

test('only the debuginfod client, and the code that quiets the AWS SDK, use variables whose names a search misses', () => {
  const hiding = SOURCES.filter(({ code }) => /\benv(iron)?\[|\} = (process\.)?env\b/.test(code));
  expect(hiding.map(({ path }) => path).sort()).toEqual([
    'src/lookup/debuginfod/proxy.ts',
    'src/lookup/debuginfod/settings.ts',
    'src/store/s3/sdk.ts',
  ]);
});
