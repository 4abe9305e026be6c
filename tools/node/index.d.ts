/** An open database that can load extensions, such as better-sqlite3's. */
export interface Database {
  loadExtension(path: string): unknown;
}

/** Adds texsim's functions and virtual tables to a database. */
export function load(db: Database): void;

/** The extension's file, for a host that loads it by path. */
export function loadablePath(): string;

/** The SQL of a recipe, such as 'near_duplicates'. */
export function recipe(name: string): string;

/** The folder that holds the recipes. */
export function recipesPath(): string;
