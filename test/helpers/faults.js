import { TOP } from './tools';

/** The environment in which dbgtool meets a fault. fault.cjs lists the faults. */
export const withFault = (fault) => ({ FAULT: fault, NODE_OPTIONS: `--require ${TOP}/test/helpers/inject-fault.cjs` });
