// Runs the conformance test's WebAssembly module: its standard input, output and clock.
import { readFileSync } from "node:fs";

const input = readFileSync(0);
const bytes = (start, length) => new Uint8Array(instance.exports.memory.buffer, start, length);
const host = {
  input_length: () => input.length,
  read_input: (start) => bytes(start, input.length).set(input),
  print: (start, length) => console.log(new TextDecoder().decode(bytes(start, length))),
  milliseconds: () => performance.now(),
};
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host });
process.exitCode = instance.exports.main(0, 0);
