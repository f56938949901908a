// IPv6 addresses as text and as numbers.

/** The eight numbers of an IPv6 address in lower case, if `text` is one. */
export function ipv6Groups(text: string): number[] | undefined {
  const hex = text.replace(/:(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/, (_, a, b, c, d) => {
    return `:${(a << 8 | b).toString(16)}:${(c << 8 | d).toString(16)}`;
  });
  const [head, tail, extra] = hex.split("::").map((part: string) => part ? part.split(":") : []);
  const zeros = tail ? Array(Math.max(8 - head.length - tail.length, 0)).fill("0") : [];
  const groups: string[] = [...head, ...zeros, ...tail ?? []];
  const isValid = !extra && groups.length === 8 && groups.every((g) => /^[\da-f]{1,4}$/.test(g));
  return isValid ? groups.map((group: string): number => parseInt(group, 16)) : undefined;
}

/** An IPv6 address as inet_ntop(3) writes it: its longest run of zeros as `::`. */
export function formatIPv6(groups: number[]): string {
  const text = groups.map((group: number): string => group.toString(16)).join(":");
  if (text.startsWith("0:0:0:0:0:ffff:")) {
    return `::ffff:${groups.slice(6).flatMap((group) => [group >> 8, group & 0xff]).join(".")}`;
  }
  const [run] = [...text.matchAll(/\b0(:0)+\b/g)].sort((a, b) => b[0].length - a[0].length);
  if (run === undefined) return text;
  const before = text.slice(0, run.index), after = text.slice(run.index + run[0].length);
  return `${before || ":"}${after || ":"}`;
}
