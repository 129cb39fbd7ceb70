// Checks each file whose path it is sent, and answers with the outcomes.
import assert from 'node:assert/strict';
import { chmodSync, copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import dbgtool from '../../../dist/index.js';
import { assertNothingNew, assertSameFile, assertSameProgram, USUAL_FOR_DEBUG_FILES } from '../promises.mjs';
import { complaints, readelf, relocations, sections, symbols, treatAsConstant } from '../readelf.mjs';
import { stopSpawner } from '../run.mjs';

const DEBUG_SECTION = /^\.z?debug_/;

function copyInto(directory, original) {
  mkdirSync(directory);
  const copy = join(directory, 'file');
  copyFileSync(original, copy);
  chmodSync(copy, 0o644);
  return copy;
}

/** A refusal must leave the old state, and must have a reason that readelf shares or that we document. */
function checkRefusal(original, copy, error) {
  if (!(error instanceof dbgtool.DbgtoolError) || error.code === 'internal') throw error;
  assertSameFile(original, copy, 'the refused input');
  assert.deepEqual(readdirSync(join(copy, '..')), ['file'], 'a refusal left files behind');
  if (error.code === 'malformed') {
    const { stderr } = readelf('-a', '-z', '--debug-dump=no-follow-links,info', original);
    const isPastEnd = sections(original).some(
      ({ type, offset, size }) => type !== 'NOBITS' && offset + size > statSync(original).size,
    );
    assert(stderr !== '' || isPastEnd, `readelf reads what we call malformed: ${error.reason}`);
  }
  return `refused (${error.code}): ${error.reason}`;
}

async function checkSplit(original, work, options) {
  const copy = copyInto(join(work, `split-${options.compress}`), original);
  const [result] = (
    await dbgtool.split({ files: [copy], dwp: false, ...options }).catch((error) => ({ files: [{ error }] }))
  ).files;
  if (result.error) return checkRefusal(original, copy, result.error);
  if (result.status === 'skipped') {
    assertSameFile(original, copy, 'a skipped file');
    return `skipped: ${result.reason}`;
  }

  const before = sections(original);
  const isLinked = !/Type: +REL /.test(readelf('-h', original).stdout);
  if (isLinked) assertSameProgram(original, copy);
  assertNothingNew(original, copy);
  assertNothingNew(original, result.debugFile, USUAL_FOR_DEBUG_FILES);
  const left = sections(copy).filter(({ name, flags }) => DEBUG_SECTION.test(name) && !flags.includes('A'));
  assert.deepEqual(left, [], 'debug sections remain');

  const joined = join(work, 'joined');
  const { exact } = await dbgtool.unstrip({ file: copy, debugFile: result.debugFile, output: joined });
  const wasReencoded =
    options.compress && before.some(({ name, flags }) => flags.includes('C') || name.startsWith('.zdebug'));
  assert(exact || !isLinked || wasReencoded, 'unstrip is not exact');
  if (exact) assertSameFile(original, joined, 'the unstripped file');
  else assertEquivalent(original, joined);

  const twin = copyInto(join(work, `twin-${options.compress}`), original);
  await dbgtool.split({ files: [twin], dwp: false, ...options, jobs: 1 });
  assertSameFile(copy, twin, 'the binary from one job');
  assertSameFile(result.debugFile, `${twin}.debug`, 'the debug file from one job');
  assert.equal(
    (await dbgtool.split({ files: [copy], ...options })).files[0].status,
    'skipped',
    'a second run did something',
  );
  assertSameFile(copy, twin, 'the binary after a second run');
  return exact ? 'split, exact' : 'split, equivalent';
}

function assertEquivalent(original, joined) {
  const plain = (lines) => lines.map((line) => line.replaceAll('.zdebug', '.debug')).sort();
  const names = (path) =>
    plain(
      sections(path)
        .map(({ name }) => name)
        .filter((name) => !/^\.(shstrtab|gnu_debuglink)$/.test(name)),
    );
  assert.deepEqual(names(joined), names(original), 'the sections differ after unstrip');
  assert.deepEqual(plain(symbols(joined)), plain(symbols(original)), 'the symbols differ after unstrip');
  assert.deepEqual(relocations(joined), relocations(original), 'the relocations differ after unstrip');
  assertNothingNew(original, joined);
}

/**
 * Returns the names and producers that readelf finds in the units. It needs a sound index, abbreviations and strings
 * for that.
 */
function namesInUnits(path) {
  const { stdout, stderr } = readelf('--debug-dump=no-follow-links,info', path);
  const names = Array.from(
    stdout.matchAll(/DW_AT_(?:name|producer|linkage_name) *: (?:\(.*?\):? )*(.*)/g),
    ([, name]) => name,
  );
  return {
    names: [...new Set(names)].sort(),
    isSound: stderr.split('\n').every((line) => /^$|the \.debug_addr section is missing/.test(line)),
  };
}

async function checkDwp(original, work) {
  const copy = copyInto(join(work, 'dwp'), original);
  const [output, again] = [join(work, 'out.dwp'), join(work, 'again.dwp')];
  const result = await dbgtool.dwp({ inputs: [copy], output }).catch((error) => ({ error }));
  if (result.error) return checkRefusal(original, copy, result.error);
  assert.deepEqual(complaints(output), [], 'readelf complains about the DWP file');
  const counts = Array.from(
    readelf('--debug-dump=no-follow-links,cu_index', output).stdout.matchAll(/Number of used entries: +(\d+)/g),
    ([, count]) => Number(count),
  );
  assert.deepEqual(counts, [result.compileUnits, result.typeUnits].filter(Boolean), 'readelf counts other units');

  await dbgtool.dwp({ inputs: [output, copy], output: again });
  assertSameFile(output, again, 'the DWP file, merged with its own input');
  const [before, after] = [namesInUnits(original), namesInUnits(output)];
  if (!before.isSound || !after.isSound) return 'merged; readelf reads the index but not the units';
  assert.deepEqual(after.names, before.names, 'the DWP file holds other names');
  return 'merged';
}

async function checkFile(path, work) {
  const outcomes = [await checkSplit(path, work, {})];
  const options = { force: /data after|signed/.test(outcomes[0]) };
  if (options.force || outcomes[0].startsWith('split'))
    for (const compress of ['zlib', 'zstd']) await checkSplit(path, work, { ...options, compress });
  if (sections(path).some(({ name }) => /^\.z?debug_(info|types)\.dwo$/.test(name)))
    outcomes.push(await checkDwp(path, work));
  await dbgtool.info({ files: [path] }).catch((error) => assert(outcomes[0].startsWith('refused'), error));
  return outcomes;
}

process.on('message', async (path) => {
  treatAsConstant(path);
  const work = mkdtempSync(join(tmpdir(), 'dbgtool-conformance-'));
  const outcomes = await checkFile(path, work).catch((error) => [`FAILED: ${error.message.slice(0, 2000)}`]);
  rmSync(work, { recursive: true });
  process.send(outcomes);
});

process.on('disconnect', stopSpawner);
