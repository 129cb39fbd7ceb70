import { runProgram } from '../../shell/process';
import { runFrontend } from '../frontend';
import { STRIP } from '../strip';

runProgram((args) => runFrontend(STRIP, args));
