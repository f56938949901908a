import * as streams from "web-streams-polyfill";

type Bytes = ArrayBufferView | ArrayBuffer;
type Output<T> = streams.TransformStreamDefaultController<T>;

class TextDecoderStream extends streams.TransformStream<Bytes, string> {
  readonly encoding = "utf-8";

  constructor(label?: string, options?: TextDecoderOptions) {
    const decoder = new TextDecoder(label, options);
    const pass = (text: string, output: Output<string>): void => {
      if (text !== "") output.enqueue(text);
    };
    super({
      transform: (bytes, output) => pass(decoder.decode(bytes, { stream: true }), output),
      flush: (output) => pass(decoder.decode(), output),
    });
  }
}

class TextEncoderStream extends streams.TransformStream<string, Uint8Array> {
  readonly encoding = "utf-8";

  constructor() {
    const encoder = new TextEncoder();
    const pass = (text: string, output: Output<Uint8Array>): void => {
      if (text !== "") output.enqueue(encoder.encode(text));
    };
    // The first half of a surrogate pair waits for the next chunk.
    let half = "";
    super({
      transform(chunk: string, output: Output<Uint8Array>): void {
        const text = `${half}${chunk}`;
        half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
        pass(text.slice(0, text.length - half.length), output);
      },
      flush: (output) => pass(half, output),
    });
  }
}

Object.assign(globalThis, { ...streams, TextDecoderStream, TextEncoderStream });
