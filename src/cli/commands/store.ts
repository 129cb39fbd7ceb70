import { STORE_LAYOUTS } from '../../store/layouts';
import { count, formatSize } from '../../text/quantities';
import { command } from '../command';
import { EXCLUDE, LOCATING, LOOKUP, WRITING } from '../shared-options';

export const STORE_ADD = command({
  name: 'store add',
  operands: ['STORE', 'PATH...'],
  summary: 'file debug files, binaries, folders and tarballs by build-id',
  details: 'Each comes with the rest of its set. Several processes may add to one store at once.',
  options: {
    layout: { kind: 'text', choices: STORE_LAYOUTS, help: 'for gdb, or for a static web server (default: build-id)' },
    strictBuildId: { kind: 'flag', help: 'fail on a file in a folder or tarball without a usable build-id' },
    ...LOOKUP,
    ...EXCLUDE,
    ...LOCATING,
    ...WRITING,
  },
  examples: [
    ['store add /srv/symbols app-debuginfo.tar.zst', 'check a tarball against its manifest, and file it'],
    ['store add www stage --debug-dir dbg --layout debuginfod', 'make a folder that any web server can serve to gdb'],
  ],
  run: async (options, [store, ...files]) =>
    (await import('../../ops/store/add')).storeAdd({ ...options, store, files }),
  report({ files }, ui) {
    for (const { file, status, path, warnings } of files) {
      ui.warn(file, warnings);
      ui.detail(`${file}: ${status}${path === null ? '' : ` (${path})`}`);
    }
    const [added = 0, present, skipped] = ['added', 'present', 'skipped'].map(
      (wanted) => files.filter(({ status }) => status === wanted).length,
    );
    ui.say(
      `added ${count(added, 'file')}${present ? `; ${present} already there` : ''}${skipped ? `; skipped ${skipped}` : ''}`,
    );
  },
});

export const STORE_LIST = command({
  name: 'store list',
  operands: ['STORE'],
  summary: 'list the build-ids in a store',
  options: {},
  examples: [['store list /srv/symbols', 'show each id, its size and what is there for it']],
  run: async (options, [store]) => (await import('../../ops/store/list')).storeList({ ...options, store }),
  report({ entries }, ui) {
    for (const { buildId, size, debugFile, executable, package: dwp } of entries) {
      const kinds = [debugFile && 'debuginfo', executable && 'executable', dwp && 'dwp'].filter(Boolean);
      ui.answer(`${buildId}  ${formatSize(size).padStart(10)}  ${kinds.join(', ')}`);
      for (const path of [debugFile, executable, dwp]) if (path) ui.detail(`  ${path}`);
    }
  },
});

export const STORE_CHECK = command({
  name: 'store check',
  operands: ['STORE'],
  summary: 'find dangling, misfiled, incomplete and corrupt entries',
  options: {
    repair: { kind: 'flag', help: 'remove dangling links and refile entries; never remove an only copy' },
    ...WRITING,
  },
  examples: [['store check /srv/symbols --repair', 'check a store, and mend what can be mended']],
  run: async (options, [store]) => (await import('../../ops/store/check')).storeCheck({ ...options, store }),
  report({ checked, problems, symbolsOnly }, ui) {
    for (const { path, problem, reason, repaired } of problems)
      ui.say(`${path}: `, [problem, repaired ? 'yellow' : 'red'], `${repaired ? ' (repaired)' : ''}: ${reason}`);
    for (const path of symbolsOnly) ui.detail(`${path}: has symbols but no DWARF`);
    const repaired = problems.filter((problem) => problem.repaired).length;
    const notes = [
      count(problems.length, 'problem'),
      repaired && `${repaired} repaired`,
      symbolsOnly.length && `${symbolsOnly.length} with symbols only`,
    ];
    ui.say(`checked ${count(checked, 'file')}: ${notes.filter(Boolean).join(', ')}`);
  },
  isNo: ({ ok }) => !ok,
});

export const STORE_REMOVE = command({
  name: 'store remove',
  operands: ['STORE', 'ID...'],
  summary: 'remove all that a store has under some build-ids',
  options: WRITING,
  examples: [['store remove /srv/symbols 3f2a9c0d', 'remove one build']],
  run: async (options, [store, ...buildIds]) =>
    (await import('../../ops/store/remove')).storeRemove({ ...options, store, buildIds }),
  report({ removed }, ui) {
    for (const { buildId, paths } of removed) {
      if (paths.length === 0) ui.explain(buildId, 'not in the store');
      else ui.say(`${buildId}: removed ${count(paths.length, 'file')}`);
      for (const path of paths) ui.detail(`  ${path}`);
    }
  },
  isNo: ({ removed }) => removed.some(({ paths }) => paths.length === 0),
});
