import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

testWith('strip', 'dwz')('a slice of scripts/histories loses nothing', () => {
  const output = new Sandbox().sh(`'${TOP}/scripts/histories' 40`);
  const [, commands, refusals] = /^40 histories: (\d+) commands, (\d+) refused, 0 failed\n$/.exec(output).map(Number);
  expect(commands - refusals).toBeGreaterThan(300);
});
