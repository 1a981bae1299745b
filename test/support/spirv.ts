export const HEADER_BYTES = 20;

export function instructionsOf(spirv: Uint8Array): { opcode: number; operands: number[] }[] {
  const words = new Uint32Array(Uint8Array.from(spirv.subarray(HEADER_BYTES)).buffer);
  const instructions = [];
  for (let at = 0; at < words.length; at += words[at]! >>> 16) {
    instructions.push({ opcode: words[at]! & 0xffff, operands: [...words.subarray(at + 1, at + (words[at]! >>> 16))] });
  }
  return instructions;
}
