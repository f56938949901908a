import { clock } from "../loop.ts";
import { queueMicrotask } from "./promise.ts";

type Listener = ((event: Event) => void) | { handleEvent(event: Event): void };

/** The global `Event`, without bubbling. */
export class Event {
  target: EventTarget | null = null;

  constructor(readonly type: string) {}
}

/** The global `EventTarget`. */
export class EventTarget {
  /** By type, each listener with whether it is for one event only. */
  readonly #listeners = new Map<string, Map<Listener, boolean>>();

  addEventListener(
    type: string,
    listener: Listener | null,
    options?: { once?: boolean; signal?: AbortSignal },
  ): void {
    if (!listener || options?.signal?.aborted) return;
    const listeners = this.#listeners.get(type) ?? new Map<Listener, boolean>();
    this.#listeners.set(type, listeners);
    if (!listeners.has(listener)) listeners.set(listener, Boolean(options?.once));
    options?.signal?.addEventListener("abort", () => listeners.delete(listener));
  }

  removeEventListener(type: string, listener: Listener): void {
    this.#listeners.get(type)?.delete(listener);
  }

  dispatchEvent(event: Event): boolean {
    const listeners = this.#listeners.get(event.type);
    event.target = this;
    for (const [listener, once] of [...listeners ?? []]) {
      if (!listeners!.has(listener)) continue;
      if (once) listeners!.delete(listener);
      try {
        if (typeof listener === "function") listener.call(this, event);
        else listener.handleEvent(event);
      } catch (error) {
        // Report it as uncaught, without throwing into the dispatcher.
        queueMicrotask((): never => {
          throw error;
        });
      }
    }
    return true;
  }
}

let abort: (signal: AbortSignal, reason: unknown) => void;

/** The global `AbortSignal`. */
export class AbortSignal extends EventTarget {
  onabort: ((event: Event) => void) | null = null;
  #reason: unknown;

  static {
    abort = (signal: AbortSignal, reason: unknown): void => {
      if (signal.aborted) return;
      signal.#reason = reason !== undefined
        ? reason
        : new DOMException("This operation was aborted", "AbortError");
      if (signal.onabort) signal.addEventListener("abort", signal.onabort);
      signal.dispatchEvent(new Event("abort"));
    };
  }

  static abort(reason?: unknown): AbortSignal {
    const signal = new AbortSignal();
    abort(signal, reason);
    return signal;
  }

  static timeout(delay: number): AbortSignal {
    const signal = new AbortSignal();
    const expire = (): void =>
      abort(signal, new DOMException("The operation timed out", "TimeoutError"));
    clock.setTimer(expire, delay, false);
    return signal;
  }

  static any(signals: Iterable<AbortSignal>): AbortSignal {
    const sources = [...signals];
    const first = sources.find((source: AbortSignal) => source.aborted);
    if (first) return AbortSignal.abort(first.reason);
    const signal = new AbortSignal();
    for (const source of sources) {
      source.addEventListener("abort", () => abort(signal, source.reason), { signal });
    }
    return signal;
  }

  get aborted(): boolean {
    return this.#reason !== undefined;
  }

  get reason(): unknown {
    return this.#reason;
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.#reason;
  }
}

/** The global `AbortController`. */
export class AbortController {
  readonly signal: AbortSignal = new AbortSignal();

  abort(reason?: unknown): void {
    abort(this.signal, reason);
  }
}
