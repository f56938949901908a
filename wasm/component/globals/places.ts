/** Where the bundle's lines came from, written by the bundler. */
export const places: {
  files: string[];
  /** For each line `FILE:LINE`, with an index into `files`, or nothing; separated by commas. */
  lines: string;
} = { files: [], lines: "" };

/** `stack` with the places in the bundle turned into places in the sources. */
export function inSources(stack: string): string {
  const lines = places.lines.split(",");
  return stack.replace(/componentize-qjs:user\.js:(\d+):\d+/g, (whole: string, line: string) => {
    const [file, sourceLine] = lines[Number(line) - 1]?.split(":") ?? [];
    return sourceLine ? `${places.files[Number(file)]}:${sourceLine}` : whole;
  });
}
