// The part of esbuild's API that is used. Its own types would make it a dependency.

/** An error in the code being bundled. */
export interface Message {
  readonly text: string;
  readonly location?: { file: string; line: number; column: number } | null;
}

/** An import to resolve. */
export interface Import {
  readonly path: string;
  readonly resolveDir: string;
}

/** Where an import leads, why it cannot, or nothing to leave it to esbuild. */
export type Resolution = { path: string } | { errors: Message[] } | undefined;

/** A file to load, by its real path, with the attributes of its import. */
export interface Imported {
  readonly path: string;
  readonly with: Readonly<Record<string, string>>;
}

/** A file's code, why it is refused, or nothing to leave it to esbuild. */
export type Loaded = { contents: string } | { errors: Message[] } | undefined;

/** What a plugin can hook into. */
export interface Hooks {
  onResolve(options: { filter: RegExp }, callback: (request: Import) => Resolution): void;
  onLoad(options: { filter: RegExp }, callback: (file: Imported) => Promise<Loaded>): void;
}

/** The module. */
export interface Esbuild {
  build(options: object): Promise<{ outputFiles: { text: string }[] }>;
  transform(code: string, options: object): Promise<{ code: string; map: string }>;
  stop(): Promise<void>;
}
