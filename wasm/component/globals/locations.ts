/** Where the bundle's lines came from, written by the bundler. */
export const locations: {
  files: string[];
  /** For each line `FILE:LINE`, with an index into `files`, or nothing; separated by commas. */
  lines: string;
} = { files: [], lines: "" };

/** `stack` with the locations in the bundle turned into locations in the sources. */
export function mapStack(stack: string): string {
  const lines = locations.lines.split(",");
  return stack.replace(/componentize-qjs:user\.js:(\d+):\d+/g, (whole: string, line: string) => {
    const [file, sourceLine] = lines[Number(line) - 1]?.split(":") ?? [];
    return sourceLine ? `${locations.files[Number(file)]}:${sourceLine}` : whole;
  });
}
