// Names that mean something special to Windows. A `name` here is one name, not a path.

const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?$/is;
// deno-lint-ignore no-control-regex
const FORBIDDEN = /[\x01-\x1f"*<>?|]/;

/** Why most programs on Windows would take `name` for another file, if they would. */
export function whyAmbiguous(name: string): string | undefined {
  if (name.includes(":")) return "On Windows a colon names a drive or a stream";
  if (DEVICE.test(name)) return "On Windows this name is a device";
  if (/[. ]$/.test(name) && name !== "." && name !== "..") {
    return "Windows drops a dot or a space at the end of a name";
  }
}

/** Why no file on Windows can have `name`, if none can. */
export function whyForbidden(name: string): string | undefined {
  const found = FORBIDDEN.exec(name)?.[0];
  return found && `Windows allows no ${JSON.stringify(found)} in a name`;
}

/** The extensions that can be started, and what is tried without a PATHEXT. */
export const EXTENSIONS: readonly string[] = [".com", ".exe", ".bat", ".cmd"];

/** The extensions that a PATHEXT gives to programs, in lower case. */
export function programExtensions(pathExt: string = ""): readonly string[] {
  const listed = pathExt.toLowerCase().split(";").filter((item: string) => /^\.\w+$/.test(item));
  return listed.length > 0 ? listed : EXTENSIONS;
}
