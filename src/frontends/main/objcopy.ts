import { runProgram } from '../../shell/process';
import { runFrontend } from '../frontend';
import { OBJCOPY } from '../objcopy';

runProgram((args) => runFrontend(OBJCOPY, args));
