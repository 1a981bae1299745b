// Finds out what JSON.parse cannot tell: how much it would build, and whether it would drop a repeated key.

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,:[]{}');

export interface JsonOutline {
  /** At any depth. An empty list or object counts as holding one. */
  readonly values: number;
  /** Of the outermost object. */
  readonly outerKeys: number;
}

export function outlineJson(bytes: Uint8Array): JsonOutline {
  let [values, outerKeys, depth, isInString] = [0, 0, 0, false];
  for (let position = 0; position < bytes.length; position++) {
    const byte = bytes[position];
    if (byte === QUOTE) isInString = !isInString;
    else if (isInString) position += byte === BACKSLASH ? 1 : 0;
    else if (byte === COMMA) values++;
    else if (byte === COLON) outerKeys += depth === 1 ? 1 : 0;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      depth++;
      values++;
    }
  }
  return { values, outerKeys };
}
