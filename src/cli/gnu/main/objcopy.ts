import { runProgram } from '../../process';
import { runFrontend } from '../frontend';
import { OBJCOPY } from '../objcopy';

runProgram((args) => runFrontend(OBJCOPY, args));
