/** What the module exports for the bus: the two handlers, and the block entry. */
export { blockEdges, blockMemoryBytes, decodeBlock, decodeSilence, startBlocks, takeTelegrams } from "./block";
export { lostTelegrams } from "./ring";
export { onCapture, onCompare, startSampler } from "./sampler";
