export { parseProgram } from './parser';
export { printKernel, printProgram } from './printer';
