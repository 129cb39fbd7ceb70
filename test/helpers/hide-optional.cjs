// Preloaded, it makes the optional packages look uninstalled.
const Module = require('node:module');
const { optionalDependencies } = require('../../package.json');

const load = Module._load;
Module._load = (request, ...rest) => {
  if (Object.keys(optionalDependencies).some((name) => request.startsWith(name)))
    throw Object.assign(new Error(`Cannot find module '${request}'`), { code: 'MODULE_NOT_FOUND' });
  return load(request, ...rest);
};
