import { runProgram } from '../../process';
import { ADDR2LINE } from '../addr2line';
import { runFrontend } from '../frontend';

// Unlike the other front ends, this one has work to do without any argument.
runProgram((args) => runFrontend(ADDR2LINE, args.length > 0 ? args : ['--exe=a.out']));
