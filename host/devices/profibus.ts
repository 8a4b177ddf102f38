import { paSegment } from "../parts/profibus/segment-part.js";
import { sideDecoders } from "../peers/decoder.js";
import { seal } from "../peers/profibus/telegram.js";
import type { Device } from "./device.js";

export const profibus: Device<undefined> = {
  parts: { "pa-segment": paSegment },
  seal: (body) => seal(body),
  decoder: (onFrame) =>
    sideDecoders({ lengthOf: () => 0, describe: () => ({ ok: false, text: "" }), pauseMs: 1 }, onFrame),
  connect: () => undefined,
  verbs: {},
};
