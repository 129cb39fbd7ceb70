// Runs the shell sessions that a page of the manual shows, so that a test can compare the page with the real output.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../scripts/lib/run.mjs';
import { TOP } from './tools';

/** The directory in which the manual's sessions appear to run. */
const SHOWN_DIRECTORY = '/tmp/demo';
const GDB_COMMAND = /^\(gdb\) (.*)\n/gm;

/** Replaces what depends on the compiler, the machine or the run. */
function generalize(text) {
  return text
    .replace(/\b\d+(\.\d+)? (B|KiB)\b/g, 'SIZE')
    .replace(/\b0x[\da-f]{2,}\b|\b[\da-f]{16}\b/g, 'ADDRESS')
    .replace(/\b[\da-f]{2}\/?[\da-f]{38}\b/g, 'BUILD-ID')
    .replace(/\/\S*\/libc\.so/g, 'libc.so');
}

/** Tells whether the output is what the page shows, where a line of `...` stands for any lines. */
function fits(output, shown) {
  const pieces = shown.split(/^\.\.\.\n/m).map((piece) => piece.replace(/[^\w\s]/g, '\\$&'));
  return new RegExp(`^${pieces.join('[^]*')}$`).test(output);
}

/** Runs one command with the `(gdb)` lines below it as its input, and returns what a terminal would show. */
function runCommand(command, shown, options) {
  const typed = Array.from(shown.matchAll(GDB_COMMAND), ([, line]) => line);
  const script = `printf '%s\\n' "$@" | { ${command}; } 2>&1`;
  const { stdout } = run('bash', ['-c', script, 'bash', ...typed], { ...options, seconds: 120 });
  // A pipe does not echo what is typed, so each line is put back after its prompt.
  return stdout.replaceAll('(gdb) ', (prompt) => `${prompt}${typed.shift()}\n`);
}

/**
 * Follows a page from top to bottom in a sandbox. A code block that starts with `// NAME` is saved as the file NAME,
 * and each `$` line of a `console` block is run. Returns each command with its output, as shown and as it really was.
 */
export function followPage(box, page) {
  const blocks = readFileSync(join(TOP, page), 'utf8').matchAll(/^```(\w+)\n(.*?)^```/gms);
  const [shown, actual] = [[], []];
  for (const [, language, code] of blocks) {
    const fileName = /^\/\/ (\S+)\n/.exec(code)?.[1];
    if (fileName) box.write(fileName, code);
    if (language !== 'console') continue;
    for (const step of code.split(/^\$ /m).slice(1)) {
      const [, command, text] = /^(.*)\n([^]*)/.exec(step);
      const output = runCommand(command, text, { cwd: box.dir, env: box.env });
      const [expected, got] = [text, output.replaceAll(box.dir, SHOWN_DIRECTORY)].map(generalize);
      shown.push({ command, output: expected });
      actual.push({ command, output: fits(got, expected) ? expected : got });
    }
  }
  return { shown, actual };
}
