const { transformSync } = require('esbuild');

exports.process = (source, sourcefile) =>
  transformSync(source, {
    sourcefile,
    loader: 'ts',
    format: 'cjs',
    target: 'node18',
    sourcemap: 'inline',
    supported: { 'dynamic-import': false },
  });
