import * as inputs from './inputs.mjs';

const objcopySplit = (tool, input, output, flags = '') =>
  `${tool} --only-keep-debug ${flags} ${input} ${output}.debug && ${tool} --strip-all --add-gnu-debuglink=${output}.debug ${input} ${output}`;

function splitBig(format, limit) {
  const flags = format ? `--compress-debug-sections=${format}` : '';
  return {
    name: `split big.so${format ? `, ${format}` : ''}`,
    limit,
    input: inputs.big,
    output: 'out.debug',
    check: `dbgtool verify out && dbgtool unstrip out -o back && cmp back $IN/big.so &&
      objcopy --decompress-debug-sections out.debug plain && rm out.debug && eu-unstrip out plain -o back`,
    commands: {
      dbgtool: `dbgtool split $IN/big.so -o out ${format ? `--compress ${format}` : ''}`,
      GNU: objcopySplit('objcopy', '$IN/big.so', 'out', flags),
      LLVM: objcopySplit('llvm-objcopy-22', '$IN/big.so', 'out', flags),
      // eu-strip does not compress.
      ...(!format && { elfutils: 'eu-strip -f out.debug -o out $IN/big.so' }),
    },
  };
}

function dwpJob(name, input, limit) {
  const count = (what) => `$(llvm-dwarfdump-22 --debug-cu-index out.dwp | grep -c '${what}')`;
  return {
    name,
    limit,
    input,
    check: `test ${count('^ *[0-9]* 0x')} = $(ls $IN | wc -l) && llvm-dwarfdump-22 --verify --debug-cu-index out.dwp`,
    // GNU dwp crashes on DWARF 5.
    commands: { dbgtool: 'dbgtool dwp $IN/*.dwo -o out.dwp', LLVM: 'llvm-dwp-22 $IN/*.dwo -o out.dwp' },
  };
}

/** A peer is stopped after this many seconds, since some take minutes over many addresses. */
const TIMEOUT = 30;

/** Every tool is asked for the same: demangled names, files and lines, with inlined calls. */
function symbolizing(count) {
  const ask = (tool) => `${tool} -e $IN/big.so < $IN/${count} > out`;
  const withTimeout = (tool) => `{ ${ask(`timeout ${TIMEOUT} ${tool}`)} || test $? = 124; }`;
  const places = `sed 's/ (inlined)$//; s|.*/||' | grep -E ':[1-9][0-9]*:[1-9][0-9]*$'`;
  return {
    name: `symbolize ${count.toLocaleString('en')} addresses`,
    limit: 0.6,
    timeout: TIMEOUT,
    input: inputs.addresses,
    check: `cat out | ${places} > ours && ${ask('llvm-symbolizer-22')} && cat out | ${places} | cmp - ours`,
    commands: {
      dbgtool: ask('dbgtool symbolize'),
      GNU: withTimeout('addr2line -C -f -i'),
      LLVM: ask('llvm-symbolizer-22'),
      elfutils: withTimeout('eu-addr2line -C -f -i'),
    },
  };
}

/** Each of these jobs runs the same command in a large store and in a small one. */
function storeJobs(layout) {
  const job = (verb, commandFor, rest) => ({
    name: `${verb}, ${layout} store of 100,000`,
    limit: 1.2,
    input: inputs.stores(layout),
    isMostlyUnread: true,
    repeat: inputs.NEWCOMERS,
    baseline: 'a store of 100',
    commands: { dbgtool: commandFor('$IN/100000'), 'a store of 100': commandFor('$IN/100') },
    ...rest,
  });
  return [
    job('find', (store) => `dbgtool find $(<$IN/old/id) --debug-dir ${store}`, {
      check: 'dbgtool verify $IN/old/app --debug-file "$(tail -1 log)"',
    }),
    job('store add', (store) => `dbgtool store add ${store} $IN/new/$i/app`, {
      prepare: 'for id in $(cat $IN/new/*/id); do rm -rf $IN/100*/{buildid/$id,.build-id/${id::2}/${id:2}*}; done',
      check: `test $(grep -c '^added 3 files' log) = ${inputs.NEWCOMERS}`,
    }),
    job('store add again', (store) => `dbgtool store add ${store} $IN/old/app`, {
      check: `test $(grep -c '3 already there' log) = ${inputs.NEWCOMERS}`,
    }),
  ];
}

const EU_STACK = 'eu-stack -i -s --core $IN/core';
const eachFile = (command) => `xargs -a files -P"$(nproc)" -I{} ${command}`;
const EMPTY_SCRIPT = {
  prepare: `printf '#!/usr/bin/env node\\n' > empty && chmod +x empty`,
  repeat: 30,
  input: inputs.small,
  baseline: 'empty Node',
};

/**
 * `limit` is the most that our time may be, over the fastest peer's or over the baseline's. With zlib, our output
 * should also be at most 3% larger than GNU's.
 */
export const JOBS = [
  splitBig('', 0.3),
  splitBig('zlib', 0.35),
  splitBig('zstd', 0.35),
  dwpJob('dwp of dwo/', inputs.sharedStrings, 0.35),
  dwpJob('dwp, distinct strings', inputs.distinctStrings),
  symbolizing(20),
  symbolizing(10_000),
  {
    name: 'backtrace of a crash in big.so',
    limit: 3,
    input: inputs.crashInBig,
    check: `grep -o '^  #[0-9]* *0x[0-9a-f]*' out | sed 's/.*0x//' > ours && grep -q ' librbd::info(.*internal.cc:' out &&
      ${EU_STACK} | sed -n 's/^#[0-9]* *0x0*\\([0-9a-f]*\\).*/\\1/p' | cmp - ours`,
    commands: {
      dbgtool: 'dbgtool backtrace $IN/core > out',
      GNU: `gdb -nx -batch -ex 'thread apply all bt' $IN/../caller/app $IN/core > out`,
      elfutils: `${EU_STACK} > out`,
    },
  },
  {
    name: 'split tree/',
    limit: 0.4,
    input: inputs.tree,
    prepare: 'cp -r $IN tree && find tree -type f > files',
    check:
      'while read -r file; do test -s "$file.debug" || exit; done < files && dbgtool unstrip "$(grep /libc.so files)" -o back && cmp back $(find $IN -name libc.so.6)',
    commands: {
      dbgtool: 'dbgtool split tree',
      GNU: eachFile(`sh -c '${objcopySplit('objcopy', '{}', '{}')}'`),
      LLVM: eachFile(`sh -c '${objcopySplit('llvm-objcopy-22', '{}', '{}')}'`),
      elfutils: eachFile('eu-strip -f {}.debug {}'),
    },
  },
  ...storeJobs('build-id'),
  ...storeJobs('debuginfod'),
  {
    ...EMPTY_SCRIPT,
    name: 'link a small file',
    limit: 1.5,
    check: 'cp $IN/app.debug . && dbgtool verify out && ./out',
    commands: {
      dbgtool: 'dbgtool link $IN/stripped $IN/app.debug -o out',
      'empty Node': './empty',
      GNU: 'objcopy --add-gnu-debuglink=$IN/app.debug $IN/stripped out',
      LLVM: 'llvm-objcopy-22 --add-gnu-debuglink=$IN/app.debug $IN/stripped out',
    },
  },
  {
    ...EMPTY_SCRIPT,
    name: 'dbgtool-strip a small file',
    limit: 1.6,
    check: 'dbgtool compare out $IN/app && ./out',
    commands: {
      dbgtool: 'dbgtool-strip $IN/app -o out',
      'empty Node': './empty',
      GNU: 'strip $IN/app -o out',
      LLVM: 'llvm-strip-22 $IN/app -o out',
      elfutils: 'eu-strip $IN/app -o out',
    },
  },
];

const splitFile = { command: 'dbgtool split $IN/file -o out' };

/** These are the rows of the growth table. Each `job` is run at its `amount`, and at ten times that. */
export const SCALING = [
  { name: 'scale: MiB in one file', amount: 512, job: (amount) => ({ ...splitFile, input: inputs.bytes(amount) }) },
  {
    name: 'scale: sections',
    amount: 30_000,
    job: (amount) => ({ ...splitFile, input: inputs.object('sections', amount) }),
  },
  {
    name: 'scale: symbols',
    amount: 300_000,
    job: (amount) => ({
      command: `${splitFile.command} --level unneeded`,
      input: inputs.object('symbols', amount / 3),
    }),
  },
  {
    name: 'scale: units',
    amount: 126,
    job: (amount) => ({
      input: inputs.sharedStrings(),
      prepare: `ls $IN/*.dwo | sed -n 1,${amount}p > list`,
      command: 'dbgtool dwp @list -o out.dwp',
    }),
  },
  {
    name: 'scale: copies of tree/',
    amount: 1,
    job: (amount) => ({
      input: inputs.tree(),
      prepare: `mkdir tree && for n in $(seq ${amount}); do cp -r $IN tree/$n; done`,
      command: 'dbgtool split tree',
    }),
  },
  {
    name: 'scale: threads in a core',
    amount: 100,
    job: (amount) => ({
      input: inputs.crashWithThreads(amount),
      command: 'dbgtool backtrace $IN/core --json > out',
      check: `test $(grep -c '"endedEarly": null' out) = ${amount}`,
    }),
  },
  {
    name: 'scale: objects beside a rebuilt program',
    amount: 5000,
    job: (amount) => ({
      input: inputs.manyObjects(amount),
      prepare: `cp -r $IN/objects out
        cp $IN/first out/app
        dbgtool split out/app
        cp $IN/second out/app`,
      command: 'dbgtool split out/app',
      check: 'dbgtool unstrip out/app -o back && cmp back $IN/second',
    }),
  },
  {
    name: 'scale: alt files in a pruned store',
    amount: 100,
    // Every other release is old. Its alt file goes with it, and the others have to be found in use.
    job: (amount) => ({
      input: inputs.dwzReleases(amount),
      prepare: `cp -r $IN/store store
        (cd store && xargs touch -d '100 days ago') < $IN/old`,
      command: 'dbgtool store prune store --older-than 90d',
      check: `test $(find store -name '*.debug' | wc -l) = ${(amount / 2) * (inputs.PROGRAMS_PER_ALT_FILE + 1)}`,
    }),
  },
];

/** More cores help only as far as no one thread has most of the work. `limit` is for the busiest one's part. */
export const SPREAD = [
  {
    name: 'split 20 copies of tree/, --jobs 8',
    limit: 0.2,
    input: inputs.tree,
    prepare: 'mkdir tree && for n in $(seq 20); do cp -r $IN tree/$n; done',
    command: 'dbgtool split tree --jobs 8',
    check: 'dbgtool verify tree --debug-dir none && diff -r tree/1 tree/20',
  },
];
