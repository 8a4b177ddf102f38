/** The PROFIBUS-PA monitor. */
import { startSampler } from "./sampler";

export * from "./receiver";

export function onStart(): void {
  startSampler();
}
