// The error an action ends in, to assert on; it is a failure if there is none.

export function thrown(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("Expected an error, and none was thrown");
}

export async function rejected(action: Promise<unknown> | (() => unknown)) {
  try {
    await (typeof action === "function" ? action() : action);
  } catch (error) {
    return error;
  }
  throw new Error("Expected a rejection, and there was none");
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
