import { Writer } from '../../lib/oplist/writer';

/** With ASCII names, an op list is LEB128 numbers from end to end. */
export function numbersIn(opList: Uint8Array): bigint[] {
  const numbers: bigint[] = [];
  let [value, shift] = [0n, 0n];
  for (const byte of opList) {
    [value, shift] = [value | (BigInt(byte & 0x7f) << shift), shift + 7n];
    if (byte >= 0x80) continue;
    numbers.push(value);
    [value, shift] = [0n, 0n];
  }
  return numbers;
}

export function opListOf(numbers: readonly bigint[]): Uint8Array {
  const writer = new Writer();
  for (const number of numbers) writer.unsigned(BigInt.asUintN(64, number));
  return writer.finish();
}
