import yargs from 'yargs/yargs';

/**
 * Returns yargs' script for bash or zsh. The script calls dbgtool again for each completion, and `complete` answers.
 */
export function completionScript(): Promise<string> {
  const parser = yargs([]).scriptName('dbgtool').exitProcess(false).completion('completion');
  return new Promise((resolve) => void parser.parse(['completion'], {}, (_error, _argv, output) => resolve(output)));
}
