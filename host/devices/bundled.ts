/** One export for each `protocol` that a board file can name. */
export * from "./ekx.js";
export * from "./mls160a.js";
export * from "./profibus.js";
export * from "./siot.js";
export * from "./ssi.js";
