// The manual's links, and its generated page.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { markdownReference } from '../src/cli/manual';
import { TOP } from './helpers/tools';

const PAGES = readdirSync(`${TOP}/docs`)
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const proseOf = (page) => readFileSync(join(TOP, page), 'utf8').replace(/^```.*?^```/gms, '');

/** Each as a path from the top, and its anchor. */
function linksIn(page) {
  return Array.from(proseOf(page).matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g), ([, path, anchor]) => ({
    path: path === '' ? page : join(dirname(page), path),
    anchor,
  }));
}

/** As GitHub makes them from the headings. */
function anchorsIn(page) {
  return Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test.each(['README.md', ...PAGES])('each link of %s leads to a file and a heading', (page) => {
  const isSound = ({ path, anchor }) => existsSync(join(TOP, path)) && (!anchor || anchorsIn(path).includes(anchor));
  expect(linksIn(page).filter((link) => !isSound(link))).toEqual([]);
});

test('the README links to every page', () => {
  expect(linksIn('README.md').map(({ path }) => path)).toEqual(expect.arrayContaining(PAGES));
});

test('docs/commands.md is what `npm run docs` writes', () => {
  expect(readFileSync(`${TOP}/docs/commands.md`, 'utf8')).toBe(markdownReference());
});
