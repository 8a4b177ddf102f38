/** Stops a handler that never returns. Counting instead of timing makes the verdict the same on every machine. */
import type { WasmFunction } from "./firmware.js";
import { HalMisuse } from "./stops.js";
import { I32, leb, NO_RESULT, OP, type Patched, patchModule } from "./wasm-patch.js";

/** Calls and turns of loops in one handler: more than a second of work for a small MCU. */
const FUEL = 20_000_000;
const FUEL_EXPORT = "ferrule.fuel";

function burn(global: number): number[] {
  const get = [OP.globalGet, ...leb(global)];
  const decrement = [...get, OP.i32Const, 1, OP.i32Sub, OP.globalSet, ...leb(global)];
  return [...decrement, ...get, OP.i32Eqz, OP.if, NO_RESULT, OP.unreachable, OP.end];
}

export function withFuel(module: Uint8Array): Patched {
  return patchModule(module, {
    globals: [{ name: FUEL_EXPORT, type: I32, init: [OP.i32Const, ...leb(FUEL, true)] }],
    prologue: burn,
    replace: ({ opcode, bytes }, global) => (opcode === OP.loop ? [...bytes, ...burn(global)] : undefined),
  });
}

/** Wraps a function of a `withFuel` module, so that each call starts with a full tank. */
export function refuelled(handler: WasmFunction, exports: WebAssembly.Exports): WasmFunction {
  const fuel = exports[FUEL_EXPORT] as WebAssembly.Global;
  return (...args) => {
    fuel.value = FUEL;
    try {
      return handler(...args);
    } catch (error) {
      if (fuel.value !== 0) throw error;
      const message = `it seems to loop for ever (${FUEL / 1e6} million turns); a handler must return, and use a timer to wait`;
      throw Object.assign(new HalMisuse(message), { stack: (error as Error).stack });
    }
  };
}
