export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** JSON has no infinity or NaN, so those are strings. */
export function printJson(facts: object): void {
  const spell = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
  print(JSON.stringify(facts, spell, 2));
}
