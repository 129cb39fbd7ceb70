import { runProgram } from '../../process';
import { runFrontend } from '../frontend';
import { STRIP } from '../strip';

runProgram((args) => runFrontend(STRIP, args));
