/** Which items of a list are due another look. All are at first. */
export class Agenda<Item> {
  /** A Buffer finds a byte far sooner than an array does. */
  private readonly isDue: Buffer;

  constructor(private readonly items: readonly Item[]) {
    this.isDue = Buffer.alloc(items.length, 1);
  }

  add(start: number, end: number): void {
    this.isDue.fill(1, start, end);
  }

  /** Visits what is due in order, including what falls due ahead meanwhile. Says whether any visit changed something. */
  sweep(direction: 'forwards' | 'backwards', visit: (item: Item) => boolean): boolean {
    const { isDue, items } = this;
    const after = (position: number): number => {
      if (direction === 'forwards') return isDue.indexOf(1, position + 1);
      return position > 0 ? isDue.lastIndexOf(1, position - 1) : -1;
    };
    let hasChanged = false;
    for (let next = after(direction === 'forwards' ? -1 : items.length); next >= 0; next = after(next)) {
      isDue[next] = 0;
      if (visit(items[next] as Item)) hasChanged = true;
    }
    return hasChanged;
  }
}
