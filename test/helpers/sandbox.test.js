import { removeSandboxes, Sandbox } from './sandbox';

test.each(['false | cat', 'false && true; true', '(false && true); true', 'x=$(false; true)', 'not true; true'])(
  'a script fails at %s',
  (script) => expect(new Sandbox().try(script).status).toBe(1),
);

test('a script keeps quoted operators, and may not negate with !', () => {
  expect(new Sandbox().sh(`not false && echo 'a && ! b' "c && d"`)).toBe('a && ! b c && d\n');
  expect(() => new Sandbox().try('! true; true')).toThrow('not COMMAND');
});

test('a snapshot shows a change of mode', () => {
  const box = new Sandbox();
  const before = box.snapshot();
  box.sh('chmod u+s sample');
  expect(box.snapshot()).not.toEqual(before);
});

test('a script gives its status or signal, and all of its output', () => {
  const box = new Sandbox();
  const { status, stdout, stderr } = box.try('head -c 1M /dev/zero; cat; echo "$TEXT" >&2; exit 3', { TEXT: 'é' });
  expect([status, stdout.length, stderr]).toEqual([3, 1 << 20, 'é\n']);
  expect(box.try('kill -INT $$')).toEqual({ status: null, signal: 'SIGINT', stdout: '', stderr: '' });
});

test('a unit test may not run the built command', () => {
  expect(() => new Sandbox().try('dbgtool --version')).toThrow('belongs in test/e2e');
});

test('a build is copied for the same script and files, and runs again for other files', () => {
  const stamp = (prepare) => {
    removeSandboxes();
    const box = new Sandbox();
    box.sh(prepare);
    box.build('date +%N > stamp');
    return box.read('stamp').toString();
  };
  const first = stamp('true');
  expect(stamp('true')).toBe(first);
  expect(stamp('echo >> hello.c')).not.toBe(first);
  expect(stamp('mkdir empty')).not.toBe(first);
});
