import type { TcpConnection } from "../sys/net.ts";

/** A pair of web streams of bytes, such as `Deno.Conn`. */
export interface WebDuplex {
  /** What the peer sends. */
  readonly readable: {
    getReader(): {
      read(): Promise<{ done: boolean; value?: Uint8Array }>;
      cancel(): Promise<void>;
    };
  };
  /** What goes to the peer. */
  readonly writable: {
    getWriter(): {
      write(bytes: Uint8Array): Promise<void>;
      close(): Promise<void>;
      abort(): Promise<void>;
    };
  };
}

/** A Node stream of bytes in both directions, such as `net.Socket` or `tls.TLSSocket`. */
export interface NodeDuplex {
  /** Reads what the peer sends. */
  iterator(options: { destroyOnReturn: boolean }): AsyncIterator<Uint8Array>;
  /** Sends bytes to the peer. */
  write(bytes: Uint8Array, done: (error?: Error | null) => void): unknown;
  /** Ends what goes to the peer. */
  end(done: () => void): unknown;
  /** Listens for errors. */
  on(event: "error", listener: () => void): unknown;
  /** Closes both directions. */
  destroy(): unknown;
}

/** An existing two-way stream of bytes. RPC takes it over, and closes it when done. */
export type Duplex = WebDuplex | NodeDuplex;

/** What RPC needs of a connection. */
export type ByteStream =
  & Pick<TcpConnection, "read" | "write" | "end" | "close">
  & Partial<Pick<TcpConnection, "keepAlive">>;

function ignore(): void {}

/** A web or Node stream pair as a ByteStream. */
export function toByteStream(duplex: Duplex): ByteStream {
  if (typeof (duplex as WebDuplex)?.readable?.getReader === "function") {
    return fromWeb(duplex as WebDuplex);
  }
  if (typeof (duplex as NodeDuplex)?.iterator === "function") return fromNode(duplex as NodeDuplex);
  throw new TypeError("The stream must be { readable, writable } web streams or a Node Duplex");
}

function fromWeb({ readable, writable }: WebDuplex): ByteStream {
  const reader = readable.getReader(), writer = writable.getWriter();
  return {
    read: async (): Promise<Uint8Array | null> => chunkOf(await reader.read()),
    write: (bytes: Uint8Array): Promise<void> => writer.write(bytes),
    end: (): Promise<void> => writer.close(),
    close(): void {
      reader.cancel().catch(ignore);
      writer.abort().catch(ignore);
    },
  };
}

function fromNode(duplex: NodeDuplex): ByteStream {
  // Errors come through read and write; without a listener Node would also throw them.
  duplex.on("error", ignore);
  // The default iterator would destroy the stream at the peer's end, with replies still unsent.
  const chunks = duplex.iterator({ destroyOnReturn: false });
  return {
    read: async (): Promise<Uint8Array | null> => chunkOf(await chunks.next()),
    write: (bytes: Uint8Array): Promise<void> =>
      new Promise((resolve, reject) =>
        duplex.write(bytes, (error) => error ? reject(error) : resolve())
      ),
    end: (): Promise<void> => new Promise((resolve) => duplex.end(resolve)),
    close: (): void => void duplex.destroy(),
  };
}

function chunkOf({ done, value }: { done?: boolean; value?: unknown }): Uint8Array | null {
  if (done) return null;
  // A copy, as the stream's owner may use its buffer again.
  if (value instanceof Uint8Array) return new Uint8Array(value);
  throw new TypeError(`The stream must give bytes; it gave a ${typeof value}`);
}
