// Structs in WebAssembly memory. One list of fields gives the host its accessors, and the kernels their class.
import type { Arena } from './arena.js';

const SIZES = { f64: 8, i64: 8, u32: 4, i32: 4, usize: 4, u8: 1 };

/** A capital letter begins the name of a record, whose address the field holds. */
type FieldType = keyof typeof SIZES | Capitalize<string>;
type Fields = Readonly<Record<string, FieldType>>;

/** Only the kernels read an `i64`. */
export type View<F extends Fields> = { -readonly [Name in keyof F as F[Name] extends 'i64' ? never : Name]: number } & {
  address: number;
};

export interface RecordType<F extends Fields = Fields> {
  readonly fields: F;
  /** With the padding that an array of them needs. */
  readonly bytes: number;
  /** The view outlasts a growth of the memory, and may be moved by setting its `address`. */
  at(arena: Arena, address: number): View<F>;
  /** A new record, whose other fields are 0. */
  create(arena: Arena, values: Partial<View<F>>): View<F>;
}

interface Place {
  readonly arena: Arena;
  readonly address: number;
}

function accessors(type: FieldType, offset: number): PropertyDescriptor & ThisType<Place> {
  if (type === 'f64' || type === 'i64') {
    return {
      get() {
        return this.arena.numbers[(this.address + offset) >>> 3];
      },
      set(value: number) {
        this.arena.numbers[(this.address + offset) >>> 3] = value;
      },
    };
  }
  const [shift, mask] = type === 'u8' ? [8 * (offset & 3), 0xff] : [0, -1];
  return {
    get() {
      const bits = (this.arena.words[(this.address + offset) >>> 2] >>> shift) & mask;
      return type === 'i32' ? bits : bits >>> 0;
    },
    set(value: number) {
      if (type === 'u8') this.arena.bytes(this.address + offset, 1)[0] = value;
      else this.arena.words[(this.address + offset) >>> 2] = value;
    },
  };
}

/** The fields lie in the order given, each at a multiple of its size, as AssemblyScript places them. */
export function defineRecord<const F extends Fields>(fields: F): RecordType<F> {
  class RecordView implements Place {
    // Declared only: all records would share the slow code that defines a class's fields.
    declare readonly arena: Arena;
    declare readonly address: number;

    constructor(arena: Arena, address: number) {
      this.arena = arena;
      this.address = address;
    }
  }
  let end = 0;
  for (const [name, type] of Object.entries(fields)) {
    const size = SIZES[type as keyof typeof SIZES] ?? SIZES.usize;
    const offset = Math.ceil(end / size) * size;
    Object.defineProperty(RecordView.prototype, name, accessors(type, offset));
    end = offset + size;
  }
  const bytes = Math.ceil(end / 8) * 8;
  const at = (arena: Arena, address: number): View<F> => new RecordView(arena, address) as unknown as View<F>;
  return { fields, bytes, at, create: (arena, values) => Object.assign(at(arena, arena.zeros(bytes)), values) };
}

/** AssemblyScript for a module's records and numbers, by the names under which it exports them. */
export function assemblyRecords(exported: Readonly<Record<string, RecordType | number>>): string {
  const declare = ([name, own]: [string, RecordType | number]): string[] =>
    typeof own === 'number'
      ? [`export const ${name}: u32 = ${own};`]
      : [
          `@unmanaged export class ${name} {`,
          ...Object.entries(own.fields).map(([field, type]) => `  ${field}: ${type};`),
          `  static readonly BYTES: usize = ${own.bytes};`,
          '}',
        ];
  return Object.entries(exported).flatMap(declare).join('\n');
}
