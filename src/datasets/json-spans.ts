/** Where a JSON value lies in a file. Values are passed on as they are spelt, so no number loses a digit. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Entry extends Span {
  /** Empty for an item of an array. */
  readonly key: string;
}

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [0x22, 0x5c, 0x2c, 0x3a, 0x20];
const opens = (byte: number | undefined): boolean => byte === 0x7b || byte === 0x5b;
const closes = (byte: number | undefined): boolean => byte === 0x7d || byte === 0x5d;

export class MalformedJson extends Error {}

/** Takes JSON apart one level at a time, keeping the order of keys. What lies inside a value is not checked. */
export class JsonSpans {
  constructor(private readonly bytes: Buffer) {}

  /** The file's one value. Nothing if more follows it. */
  whole(): Span | undefined {
    const start = this.#skipSpace(0);
    const end = this.#endOfValue(start);
    return this.#skipSpace(end) === this.bytes.length ? { start, end } : undefined;
  }

  kindOf({ start }: Span): 'object' | 'array' | 'text' | 'other' {
    const byte = this.bytes[start];
    return byte === 0x7b ? 'object' : byte === 0x5b ? 'array' : byte === QUOTE ? 'text' : 'other';
  }

  source({ start, end }: Span): string {
    return this.bytes.toString('utf8', start, end);
  }

  /** Text without its quotes, and any other value as it is spelt. */
  label(span: Span): string {
    const source = this.source(span);
    if (this.kindOf(span) !== 'text') return source;
    try {
      return source.includes('\\') ? (JSON.parse(source) as string) : source.slice(1, -1);
    } catch {
      throw new MalformedJson();
    }
  }

  /** The members of an object, or the items of an array. */
  *entries(span: Span): Generator<Entry, undefined> {
    const { bytes } = this;
    const hasKeys = this.kindOf(span) === 'object';
    let at = this.#skipSpace(span.start + 1);
    if (bytes[span.end - 1] !== (hasKeys ? 0x7d : 0x5d)) throw new MalformedJson();
    if (at === span.end - 1) return;
    for (;;) {
      let key = '';
      if (hasKeys) {
        const end = this.#endOfValue(at);
        const colon = this.#skipSpace(end);
        if (bytes[at] !== QUOTE || bytes[colon] !== COLON) throw new MalformedJson();
        key = this.label({ start: at, end });
        at = this.#skipSpace(colon + 1);
      }
      const end = this.#endOfValue(at);
      yield { key, start: at, end };
      at = this.#skipSpace(end);
      if (at === span.end - 1) return;
      if (bytes[at] !== COMMA) throw new MalformedJson();
      at = this.#skipSpace(at + 1);
    }
  }

  #skipSpace(from: number): number {
    let at = from;
    while (at < this.bytes.length && this.bytes[at]! <= SPACE) at++;
    return at;
  }

  #endOfValue(start: number): number {
    const { bytes } = this;
    let [at, depth] = [start, 0];
    if (bytes[at] !== QUOTE && !opens(bytes[at])) {
      while (at < bytes.length && bytes[at]! > SPACE && bytes[at] !== COMMA && !closes(bytes[at])) at++;
      if (at === start) throw new MalformedJson();
      return at;
    }
    do {
      const byte = bytes[at++];
      if (byte === QUOTE) {
        while (at < bytes.length && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
        at++;
      } else if (opens(byte)) depth++;
      else if (closes(byte)) depth--;
      if (at > bytes.length) throw new MalformedJson();
    } while (depth > 0);
    return at;
  }
}
