// The 16-bit floats, as bits. An f32 is given and returned as its own bits, which keeps what a NaN carries.

const word = new Uint32Array(1);
const single = new Float32Array(word.buffer);

function bitsOfF32(value: number): number {
  single[0] = value;
  return word[0] ?? 0;
}

function widenF16(half: number): number {
  const [sign, magnitude] = [(half & 0x8000) << 16, half & 0x7fff];
  if (magnitude >= 0x7c00) return sign | 0x7f800000 | (magnitude << 13);
  return sign | (magnitude >= 0x400 ? (magnitude << 13) + 0x38000000 : bitsOfF32(magnitude * 2 ** -24));
}

let f16Table: Uint32Array | undefined;

/** The f32 for each f16. */
export const widenedF16s = (): Uint32Array => (f16Table ??= new Uint32Array(2 ** 16).map((_, half) => widenF16(half)));

/** Rounds to nearest even. */
export function narrowToF16(value: number): number {
  const bits = bitsOfF32(value);
  const [sign, magnitude] = [(bits >>> 16) & 0x8000, bits & 0x7fffffff];
  if (magnitude >= 0x47800000) return sign | (magnitude > 0x7f800000 ? 0x7e00 : 0x7c00);
  // Floats near 0.5 are as far apart as subnormal halves, so the addition does the rounding.
  if (magnitude < 0x38800000) return sign | (bitsOfF32(Math.abs(value) + 0.5) & 0xffff);
  return sign | ((magnitude - 0x38000000 + 0xfff + ((magnitude >> 13) & 1)) >> 13);
}

/** Rounds to nearest even. */
export function narrowToBf16(value: number): number {
  const bits = bitsOfF32(value);
  return Number.isNaN(value) ? (bits >>> 16) | 0x40 : (bits + 0x7fff + ((bits >>> 16) & 1)) >>> 16;
}
