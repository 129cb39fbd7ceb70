// One dbgtool process. A history has two, so that "at once" means between processes.
import dbgtool from '../../../dist/index.js';

process.on('message', ({ cwd, verb, options }) => {
  process.chdir(cwd);
  dbgtool[verb](options).then(
    (result) => process.send({ result }),
    ({ code, message, result }) => process.send({ code, message, result }),
  );
});
