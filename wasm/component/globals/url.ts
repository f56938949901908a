const DEFAULT_PORTS: Readonly<Record<string, string>> = {
  "file:": "",
  "ftp:": "21",
  "http:": "80",
  "https:": "443",
  "ws:": "80",
  "wss:": "443",
};
const REFERENCE = /^([a-z][a-z\d+.-]*:)?(?:\/\/([^/?#]*))?([^?#]*)(\?[^#]*)?(#.*)?$/is;
const AUTHORITY = /^(?:([^:]*)(?::(.*))?@)?(\[[\da-f:.]+\]|[^\s:@<>[\]^|]*)(?::(\d*))?$/is;
const UNSAFE_IN_PATH = /[^!-~]|["#<>?^`{}]/gu;
const UNSAFE_IN_QUERY = /[^!-~]|["#<>]/gu;
const UNSAFE_IN_FRAGMENT = /[^!-~]|["<>`]/gu;

/** The global `URL`, which needs no package. It has no `searchParams` or international host names. */
export class URL {
  protocol: string;
  username = "";
  password = "";
  hostname = "";
  port = "";
  #hasAuthority = false;
  #pathname = "";
  #search = "";
  #hash = "";

  constructor(url: string | URL, base?: string | URL) {
    const parent = base === undefined ? undefined : new URL(base);
    let text = `${url}`.trim().replace(/[\t\n\r]/g, "");
    const scheme = REFERENCE.exec(text)![1]?.toLowerCase();
    this.protocol = scheme ?? parent?.protocol ?? invalid(url);
    const special = this.protocol in DEFAULT_PORTS;
    if (special) text = text.replace(/^[^?#]*/, (head: string) => head.replaceAll("\\", "/"));
    let [, , authority, path, search, hash = ""] = REFERENCE.exec(text)!;

    if (authority === undefined && parent && (!scheme || (special && scheme === parent.protocol))) {
      if (!parent.#hasAuthority && !parent.pathname.startsWith("/") && path !== "") invalid(url);
      if (parent.#hasAuthority) authority = parent.#authority;
      if (path === "") search ??= parent.search;
      const kept = path === "" ? parent.pathname : parent.pathname.replace(/[^/]*$/, "") || "/";
      if (!path.startsWith("/")) path = kept + path;
    }
    if (authority !== undefined || special) this.#setAuthority(authority ?? "", url);
    this.pathname = path;
    this.search = search ?? "";
    this.hash = hash;
  }

  static canParse(url: string | URL, base?: string | URL): boolean {
    return URL.parse(url, base) !== null;
  }

  static parse(url: string | URL, base?: string | URL): URL | null {
    try {
      return new URL(url, base);
    } catch {
      return null;
    }
  }

  get pathname(): string {
    return this.#pathname;
  }

  set pathname(path: string) {
    const needsSlash = this.protocol in DEFAULT_PORTS || (this.#hasAuthority && path !== "");
    const whole = needsSlash && !path.startsWith("/") ? `/${path}` : path;
    this.#pathname = whole.startsWith("/") ? withoutDots(escaped(whole, UNSAFE_IN_PATH)) : whole;
  }

  get search(): string {
    return this.#search;
  }

  set search(query: string) {
    this.#search = marked("?", query, UNSAFE_IN_QUERY);
  }

  get hash(): string {
    return this.#hash;
  }

  set hash(fragment: string) {
    this.#hash = marked("#", fragment, UNSAFE_IN_FRAGMENT);
  }

  get host(): string {
    return this.port === "" ? this.hostname : `${this.hostname}:${this.port}`;
  }

  get origin(): string {
    return DEFAULT_PORTS[this.protocol] ? `${this.protocol}//${this.host}` : "null";
  }

  get href(): string {
    const authority = this.#hasAuthority ? `//${this.#authority}` : "";
    return this.protocol + authority + this.#pathname + this.#search + this.#hash;
  }

  toString(): string {
    return this.href;
  }

  toJSON(): string {
    return this.href;
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `URL ${JSON.stringify(this.href)}`;
  }

  get #authority(): string {
    const user = this.password === "" ? this.username : `${this.username}:${this.password}`;
    return user === "" ? this.host : `${user}@${this.host}`;
  }

  #setAuthority(authority: string, url: unknown): void {
    const [, user = "", password = "", host, port = ""] = AUTHORITY.exec(authority) ?? invalid(url);
    const usualPort = DEFAULT_PORTS[this.protocol];
    if (Number(port) > 0xffff || (host === "" && usualPort)) invalid(url);
    this.#hasAuthority = true;
    this.username = user;
    this.password = password;
    this.hostname = usualPort === undefined ? host : host.toLowerCase();
    if (this.protocol === "file:" && this.hostname === "localhost") this.hostname = "";
    if (port !== "" && `${Number(port)}` !== usualPort) this.port = `${Number(port)}`;
  }
}

function invalid(url: unknown): never {
  throw new TypeError(`Invalid URL: ${url}`);
}

function escaped(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (character: string): string => {
    return encodeURIComponent(/\p{Cs}/u.test(character) ? "\ufffd" : character);
  });
}

function marked(mark: string, text: string, unsafe: RegExp): string {
  const bare = text.startsWith(mark) ? text.slice(1) : text;
  return bare === "" ? "" : mark + escaped(bare, unsafe);
}

function withoutDots(path: string): string {
  const segments = path.split("/").slice(1), kept: string[] = [];
  segments.forEach((segment: string, index: number): void => {
    const dots = segment.replace(/%2e/gi, ".");
    if (dots === "..") kept.pop();
    if (dots !== "." && dots !== "..") kept.push(segment);
    else if (index === segments.length - 1) kept.push("");
  });
  return `/${kept.join("/")}`;
}
