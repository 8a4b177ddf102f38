/** What `ferrule ui` puts into catalogue.js, as a script so that the page also works when opened as a file. */
import type { BoardDefinition } from "../sim/board-file.js";

export const CATALOGUE_GLOBAL = "ferruleCatalogue";

export interface Catalogue {
  readonly boards: readonly BoardDefinition[];
  /** By the name that board files use. */
  readonly modules: Readonly<Record<string, CatalogueModule>>;
}

export interface CatalogueModule {
  readonly name: string;
  readonly base64: string;
  readonly isBundled?: boolean;
  /** Of a user's module. */
  readonly sourceMap?: string;
}
