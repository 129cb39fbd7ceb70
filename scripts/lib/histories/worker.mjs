// One dbgtool process. It calls the library's function `verb` for each request, as `user` if one is given.
import { createRequire } from 'node:module';
import { inspect } from 'node:util';

const dbgtool = createRequire(import.meta.url)(process.argv[2]);

async function asUser(user, work) {
  if (!user) return work();
  process.setgroups([user.group]);
  process.setegid(user.id);
  process.seteuid(user.id);
  try {
    return await work();
  } finally {
    process.seteuid(0);
    process.setegid(0);
  }
}

process.on('message', ({ cwd, verb, options, user }) => {
  process.chdir(cwd);
  asUser(user, () => dbgtool[verb](options)).then(
    (result) => process.send({ result }),
    (error) => {
      const codes = (error.errors ?? [error]).map(({ code }) => code ?? 'internal');
      process.send({ codes, message: error.message, result: error.result, details: inspect(error, { depth: 5 }) });
    },
  );
});
