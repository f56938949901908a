/** Not written yet. */
export function runProgram(_program: string, _args: readonly string[]): Promise<number> {
  return Promise.resolve(70);
}
