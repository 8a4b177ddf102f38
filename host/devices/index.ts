import { genericParts } from "../parts/generic.js";
import type { PartType } from "../sim/part.js";
import * as bundled from "./bundled.js";
import type { Device } from "./device.js";

/** By the `protocol` of a board file. */
export const devices: Readonly<Record<string, Device>> = { ...bundled };

export const partTypes: Readonly<Record<string, PartType>> = Object.assign(
  {},
  genericParts,
  ...Object.values(devices).map((device) => device.parts),
);
