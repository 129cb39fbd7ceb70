import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const ENVIRONMENTS = {
  fakeroot: 'fakeroot',
  pseudo: 'env PSEUDO_PREFIX=/usr PSEUDO_LOCALSTATEDIR="$PWD/pseudo" pseudo',
};

const PRELUDE = `set -e
  describe() {
    for file; do
      echo "$file $(stat -c '%u:%g %a' "$file")" $(getfattr -d -m- -ehex "$file" | grep =)
    done
  }
  privilege() {
    chown 5:60 "$@"
    chmod 6111 "$@"
    setfattr -n user.a -v b "$@"
    for file; do
      setcap cap_net_raw+ep "$file"
    done
  }
`;
const PRIVILEGED = '5:60 6111 security.capability=0x0100000200200000000000000000000000000000 user.a=0x62';

/** Real root would make the faked changes for real, and hide every fault. */
function build(environment, script) {
  const box = new Sandbox();
  const isRoot = process.getuid() === 0;
  const asUser = isRoot ? box.asNobody().replace('tool/bin/dbgtool', 'env PATH="$PWD/tool/bin:$PATH"') : '';
  if (isRoot) box.sh('chown -R 65534:65534 .');
  box.write('script', PRELUDE + script);
  const inside = ENVIRONMENTS[environment];
  const stopServer = environment === 'pseudo' ? `trap '${asUser} ${inside} -S' EXIT;` : '';
  return box.sh(`${stopServer} ${asUser} ${inside} bash script`).trim().split('\n');
}

testWith('fakeroot', 'pseudo', 'setcap', 'getfattr').each(Object.keys(ENVIRONMENTS))(
  'under %s, a file keeps the owner, mode and attributes that the build gave it',
  (environment) => {
    const lines = build(
      environment,
      `cp sample app
      cp sample linked
      cp sample plain
      ln linked twin
      privilege app linked
      dbgtool split -q app plain 2>&1
      dbgtool-strip linked 2>&1
      dbgtool-objcopy -R .comment app copy 2>&1
      cmp -s sample twin || describe app twin copy app.debug plain`,
    );
    expect(lines).toEqual([
      ...['app', 'twin', 'copy'].map((name) => `${name} ${PRIVILEGED}`),
      'app.debug 0:0 644',
      'plain 0:0 755',
    ]);
  },
);

testWith(
  'fakeroot',
  'setcap',
  'getfattr',
)('a new file inherits nothing from the last user of its inode', () => {
  // Whether an inode is used again is up to the file system, so each new file is given a record as it is opened.
  const lines = build(
    'fakeroot',
    `declare -fx privilege
    cat >stale.cjs <<'END'
      const fs = require('fs'), { openSync } = fs;
      fs.openSync = (path, flags, mode) => {
        const fd = openSync(path, flags, mode);
        if (flags === 'wx') require('child_process').execFileSync('bash', ['-c', 'privilege "$0"; echo stale', path], { stdio: 'inherit' });
        return fd;
      };
END
    cp sample app
    NODE_OPTIONS='--require ./stale.cjs' dbgtool split -q app | uniq
    describe app app.debug`,
  );
  expect(lines).toEqual(['stale', 'app 0:0 755', 'app.debug 0:0 644']);
});

testWith('fakeroot')('without a way to read the faked owner, a file is left as it is', () => {
  const lines = build(
    'fakeroot',
    `cp sample app
    mkdir only
    ln -s "$(command -v node)" only
    PATH=$PWD/only "$(command -v dbgtool-strip)" app 2>&1 || cmp app sample`,
  );
  expect(lines).toEqual([expect.stringMatching(/app: cannot read its owner/)]);
});
