// The rules that keep src in the shape that docs/architecture.md draws. Imports of types count too.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const SRC = fileURLToPath(new URL('../../src', import.meta.url));

/** The files of src that a file imports, each with the place where it does. */
function importsOf(path, text = readFileSync(path, 'utf8')) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const stem = join(dirname(path), fileName);
    const target = fileName.startsWith('.') && [`${stem}.ts`, `${stem}/index.ts`].find(existsSync);
    return target ? [{ target, pos }] : [];
  });
}

/** `objection` says what is wrong with an import of one file by another, if anything. */
const importRule = (objection) => ({
  create: ({ filename, sourceCode, report }) => ({
    Program() {
      for (const { target, pos } of importsOf(filename, sourceCode.text)) {
        const message = objection(filename, target);
        if (message) report({ message, loc: sourceCode.getLocFromIndex(pos) });
      }
    },
  }),
});

export function importsPointDown(layers) {
  // The library's index lies just below the command line.
  const directoryOf = (path) => relative(SRC, path).split('/')[0].replace('index.ts', layers[1]);
  return importRule((from, to) => {
    const [own, other] = [from, to].map((path) => layers.indexOf(directoryOf(path)));
    if (own < 0) return `src/${directoryOf(from)} is in no layer.`;
    return other < own && `src/${directoryOf(to)} lies above this file.`;
  });
}

const known = new Map();

function routeBetween(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  if (!known.has(from)) known.set(from, importsOf(from));
  for (const { target } of known.get(from)) {
    const route = routeBetween(target, to, seen);
    if (route) return [from, ...route];
  }
  return undefined;
}

export const noImportCycles = importRule((from, to) => {
  const route = routeBetween(to, from)?.map((path) => relative(SRC, path));
  return route && `This import closes a cycle: ${route.join(' -> ')}.`;
});

const FILE_SYSTEM = /^(node:)?fs(\/promises)?$/;
const HARMLESS =
  /^([A-Z].*|constants|close(Sync)?|[fl]?statSync|accessSync|existsSync|read.*|realpathSync|createReadStream|(open|write|f[a-z]+)Sync|write)$/;
const OPENS_FOR_READING = /^('r'|constants\.O_RDONLY\b.*)$/;

/** What works on a descriptor is allowed, since only the files that may change others can open one for writing. */
export const onlyReadsFiles = {
  create({ sourceCode, report }) {
    const refuse = (node) => report({ node, message: 'Only src/placement may create, replace or remove a file.' });
    return {
      'ImportDeclaration[importKind="value"]'({ source, specifiers }) {
        if (!FILE_SYSTEM.test(source.value)) return;
        specifiers.filter(({ imported }) => !HARMLESS.test(imported?.name ?? '')).forEach(refuse);
      },
      ImportExpression: (node) => FILE_SYSTEM.test(node.source.value) && refuse(node),
      'CallExpression[callee.name="openSync"]'(node) {
        if (node.arguments[1] && !OPENS_FOR_READING.test(sourceCode.getText(node.arguments[1]))) refuse(node);
      },
    };
  },
};
