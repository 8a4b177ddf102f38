/** `ferrule/ekx`: the grinder's HMI. */
export {
  EkxHmi,
  type GrindOptions,
  type GrindResult,
  type HmiOptions,
  type HmiState,
  type UpdateOptions,
} from "../peers/ekx/hmi.js";
export type { Configuration, Flag, MotorInfo, Product, Readings } from "../peers/ekx/messages.js";
