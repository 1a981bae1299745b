// What people pass by mistake for a file of arrays.

/** As many bytes as tell the formats apart. */
export const SIGNATURE_BYTES = 32;

const FORMATS: readonly (readonly [start: RegExp | string, description: string])[] = [
  [/^.{4}\0{4}\{/s, 'a .safetensors file. Use loadSafetensors, or FILE:NAME in a command'],
  ['\x93NUMPY', 'an .npy file. Use loadNpy, or no :NAME in a command'],
  [/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?.{1,3}N\0?U\0?M\0?P\0?Y/s, 'one that was damaged by being saved as text'],
  ['version https://git-lfs', 'a Git LFS pointer. Fetch the file itself with `git lfs pull`'],
  [/^\s*<(!doctype|html)/i, 'a web page. Download the file itself'],
  [/^\{\s*"/, "JSON text. If it is a model's index, load the files that it lists"],
  ['GGUF', 'a GGUF file. Convert it to .safetensors'],
  ['PK', 'a zip archive, such as an .npz or a PyTorch checkpoint. Unzip an .npz, and pass the .npy files inside'],
  ['\x1f\x8b', 'compressed with gzip. Decompress it first'],
  ['\x89HDF', 'an HDF5 file. Save the array with numpy.save'],
  ['\x80', 'probably a Python pickle. Save the array with numpy.save'],
];

/** From a file's first bytes, as Latin-1. The result follows "it is". */
export function describeOtherFormat(start: string): string | undefined {
  return FORMATS.find(([mark]) => (typeof mark === 'string' ? start.startsWith(mark) : mark.test(start)))?.[1];
}
