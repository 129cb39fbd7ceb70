/**
 * Each file in this directory is the entry point of one front end, which takes the command line of a GNU tool. This one
 * is `dbgtool-strip`. The options and the work are one directory up.
 */
import { runProgram } from '../../process';
import { runFrontend } from '../frontend';
import { STRIP } from '../strip';

runProgram((args) => runFrontend(STRIP, args));
