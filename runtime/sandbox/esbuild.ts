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

/** What a plugin can hook into. */
export interface Hooks {
  onResolve(options: { filter: RegExp }, callback: (request: Import) => Resolution): void;
  onLoad(
    options: { filter: RegExp },
    callback: (file: { path: string }) => Promise<{ contents: string } | undefined>,
  ): void;
}

/** The module. */
export interface Esbuild {
  build(options: object): Promise<{ outputFiles: { text: string }[] }>;
  transform(code: string, options: object): Promise<{ code: string; map: string }>;
  stop(): Promise<void>;
}
