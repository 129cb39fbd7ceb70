import { runProgram } from '../../process';
import { DWP } from '../dwp';
import { runFrontend } from '../frontend';

runProgram((args) => runFrontend(DWP, args));
