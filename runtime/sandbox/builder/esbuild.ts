// The part of esbuild's API that is used. Its own types would make it a dependency.

/** A fault of the script, or of what it imports, and not of the machine. */
export class ScriptError extends Error {}

/** An error in the code being bundled. */
export interface Message {
  readonly text: string;
  readonly location?: { file: string; line: number; column: number } | null;
  /** What a hook threw. */
  readonly detail?: unknown;
}

/** An import to resolve. */
export interface Import {
  readonly path: string;
  readonly importer: string;
  readonly resolveDir: string;
  readonly kind: string;
  readonly pluginData?: unknown;
}

/** Where an import leads, why it cannot, or nothing to leave it to esbuild. */
export type Resolution = { path?: string; errors?: Message[] } | undefined;

/** A file to load, with the attributes of its import. */
export interface Imported {
  readonly path: string;
  readonly with: Readonly<Record<string, string>>;
}

/** A file's code, or nothing to leave it to esbuild. */
export type Loaded = { contents: string; loader: string } | undefined;

/** What a plugin can hook into. */
export interface Hooks {
  onResolve(options: { filter: RegExp }, callback: (request: Import) => Promise<Resolution>): void;
  onLoad(
    options: { filter: RegExp; namespace: string },
    callback: (file: Imported) => Promise<Loaded>,
  ): void;
  resolve(path: string, options: Omit<Import, "path" | "importer">): Promise<Required<Resolution>>;
}

/** A bundle, and the imports of each file in it. */
export interface Output {
  readonly outputFiles: { text: string }[];
  readonly metafile: { inputs: Record<string, { imports: { path: string; original?: string }[] }> };
}

/** The module. */
export interface Esbuild {
  build(options: object): Promise<Output>;
  transform(code: string, options: object): Promise<{ code: string; map: string }>;
  stop(): Promise<void>;
}
