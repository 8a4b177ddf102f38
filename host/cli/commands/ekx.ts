import type { Command } from "commander";
import { addConfigure, addGrind } from "../ekx/motor.js";
import { addInfo, addMonitor, addSimulate } from "../ekx/status.js";
import { addReject, addReset, addUpdate } from "../ekx/update.js";

export function register(program: Command): void {
  const hmi = program.command("ekx").description("the HMI of an EKX grinder: read, grind, simulate faults and update");
  for (const add of [addInfo, addConfigure, addGrind, addSimulate, addUpdate, addReject, addReset, addMonitor])
    add(hmi);
}
