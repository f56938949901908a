// IP addresses as text and as numbers: four bytes for IPv4, eight groups of 16 bits for IPv6.

/** No number has a leading zero, which C would read as octal. */
const DOTTED = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;

/** The address that `text` spells out, if it does. `::` stands for at least one group. */
export function parseIp(text: string): number[] | undefined {
  if (DOTTED.test(text)) return text.split(".").map(Number);
  return ipv6Groups(text.toLowerCase());
}

/** The eight numbers of an IPv6 address in lower case, if `text` is one. */
export function ipv6Groups(text: string): number[] | undefined {
  if (text.includes(".") && !DOTTED.test(text.slice(text.lastIndexOf(":") + 1))) return undefined;
  const hex = text.replace(/:(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/, (_, a, b, c, d) => {
    return `:${(a << 8 | b).toString(16)}:${(c << 8 | d).toString(16)}`;
  });
  const [head, tail, extra] = hex.split("::").map((part: string) => part ? part.split(":") : []);
  const zeros = tail ? Array(Math.max(8 - head.length - tail.length, 1)).fill("0") : [];
  const groups: string[] = [...head, ...zeros, ...tail ?? []];
  const isValid = !extra && groups.length === 8 && groups.every((g) => /^[\da-f]{1,4}$/.test(g));
  return isValid ? groups.map((group: string): number => parseInt(group, 16)) : undefined;
}

/** An address in its usual form; for IPv6, with the longest run of zeros left out. */
export function formatIp(parts: readonly number[]): string {
  if (parts.length === 4) return parts.join(".");
  const full = parts.map((group: number) => group.toString(16)).join(":");
  const runs = full.match(/\b0(?::0)+\b/g)?.sort((a: string, b: string) => b.length - a.length);
  return runs ? full.replace(new RegExp(`(?:^|:)${runs[0]}(?::|$)`), "::") : full;
}

/** An IPv6 address as inet_ntop(3) writes it: one that maps an IPv4 address ends in that. */
export function formatIPv6(groups: readonly number[]): string {
  if (formatIp(groups.slice(0, 6)) !== "::ffff") return formatIp(groups);
  return `::ffff:${formatIp(groups.slice(6).flatMap((group) => [group >> 8, group & 0xff]))}`;
}
