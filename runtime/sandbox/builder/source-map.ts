const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** A source map cut down to one location a line, as the sandbox's globals/locations.ts has it. */
export function locationsOf(map: string): { files: string[]; lines: string } {
  const { sources, mappings } = JSON.parse(map) as { sources: string[]; mappings: string };
  let file = 0, line = 0;
  const lines = mappings.split(";").map((segments: string): string => {
    let last = "";
    for (const segment of segments.split(",")) {
      const [, fileStep, lineStep] = decodeVlq(segment);
      if (lineStep !== undefined) last = `${file += fileStep}:${(line += lineStep) + 1}`;
    }
    return last;
  });
  return { files: sources, lines: lines.join(",") };
}

/** Each number is groups of five bits, lowest first, with its sign in the lowest bit. */
function decodeVlq(segment: string): number[] {
  const steps: number[] = [];
  let value = 0, shift = 0;
  for (const character of segment) {
    const digit = DIGITS.indexOf(character);
    value |= (digit & 31) << shift;
    shift += 5;
    if (digit >= 32) continue;
    steps.push(value & 1 ? -(value >> 1) : value >> 1);
    value = shift = 0;
  }
  return steps;
}
