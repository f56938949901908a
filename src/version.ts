/** The release. A test keeps it equal to the one in package.json and deno.json. */
export const VERSION = "0.3.0";
