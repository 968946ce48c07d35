export type Column = Uint8Array | Uint16Array | Uint32Array | Float64Array;

interface ColumnType<C> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): C;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): C;
}

/** For each column, its kind of array and how many elements a row takes. */
export type Layout<Columns> = { readonly [Name in keyof Columns]: readonly [ColumnType<Columns[Name]>, number] };

/** A table as one typed array for each column. The arrays are replaced when it grows or shrinks. */
export class Rows<Columns extends Record<keyof Columns, Column>> {
  columns: Columns;
  count = 0;
  readonly #layout: Layout<Columns>;
  #room = 0;

  constructor(layout: Layout<Columns>) {
    this.#layout = layout;
    this.columns = this.#build((Type) => new Type(0));
  }

  /** Appends a row of zeros. */
  add(): number {
    if (this.count === this.#room) {
      this.#room = Math.ceil(this.count * 1.5) + 16;
      this.columns = this.#build((Type, width, name) => {
        const grown = new Type(this.#room * width);
        grown.set(this.columns[name]);
        return grown;
      });
    }
    return this.count++;
  }

  /** Keeps these rows alone, numbered afresh in this order. */
  keep(rows: readonly number[]): void {
    this.count = this.#room = rows.length;
    this.columns = this.#build((Type, width, name) => {
      const [old, kept] = [this.columns[name], new Type(rows.length * width)];
      for (let row = 0; row < rows.length; row++) {
        for (let i = 0; i < width; i++) kept[row * width + i] = old[rows[row]! * width + i]!;
      }
      return kept;
    });
  }

  /** The memory of each column's rows, in the order of the layout. */
  memory(): Uint8Array[] {
    return this.#entries().map(([name, [Type, width]]) => {
      const { buffer, byteOffset } = this.columns[name];
      return new Uint8Array(buffer, byteOffset, this.count * width * Type.BYTES_PER_ELEMENT);
    });
  }

  /** The reverse of `memory`, without a copy. `take` gives each column's bytes, aligned to 8. */
  adopt(count: number, take: (byteLength: number) => Uint8Array<ArrayBuffer>): void {
    this.count = this.#room = count;
    this.columns = this.#build((Type, width) => {
      const { buffer, byteOffset } = take(count * width * Type.BYTES_PER_ELEMENT);
      return new Type(buffer, byteOffset, count * width);
    });
  }

  #entries(): [keyof Columns, readonly [ColumnType<Column>, number]][] {
    return Object.entries(this.#layout) as [keyof Columns, readonly [ColumnType<Column>, number]][];
  }

  #build(make: (Type: ColumnType<Column>, width: number, name: keyof Columns) => Column): Columns {
    const columns = this.#entries().map(([name, [Type, width]]) => [name, make(Type, width, name)]);
    return Object.fromEntries(columns) as Columns;
  }
}
