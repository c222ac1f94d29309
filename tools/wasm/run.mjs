// Prints a program's trace: node run.mjs MODULE PROGRAM SCRIPT UNTIL

import { readFileSync } from "node:fs";

const [modulePath, sourcePath, scriptPath, until] = process.argv.slice(2);
const source = readFileSync(sourcePath);
const input = Buffer.concat([source, readFileSync(scriptPath)]);

// The module is given no imports, so it cannot reach a clock, a file or a thread.
const { instance } = await WebAssembly.instantiate(readFileSync(modulePath), {});
const { memory, toplet_buffer, toplet_simulate } = instance.exports;

/** @param {number} length */
function buffer(length) {
  // Growing the memory replaces `memory.buffer`, so the address is asked for first.
  const address = toplet_buffer(length);
  return new Uint8Array(memory.buffer, address, length);
}

buffer(input.length).set(input);
process.stdout.write(buffer(toplet_simulate(source.length, Number(until))));
