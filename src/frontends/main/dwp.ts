import { runProgram } from '../../shell/process';
import { runFrontend } from '../frontend';
import { DWP } from '../dwp';

runProgram((args) => runFrontend(DWP, args));
