/** The HAL as data, read from assembly/hal.ts itself, so that nothing made from it can drift. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../files/boards.js";

export type HalType = "u32" | "i32" | "bool" | "usize" | "void";

export interface Parameter {
  readonly name: string;
  /** A `usize` is the address of a buffer, whose length is the next parameter. The HAL fills one named `into`. */
  readonly type: HalType;
}

export interface Signature {
  readonly name: string;
  readonly description: string;
  readonly parameters: readonly Parameter[];
  readonly result: HalType;
}

export interface HalSpec {
  readonly functions: readonly Signature[];
  readonly handlers: readonly Signature[];
}

export const isBuffer = ({ type }: Parameter): boolean => type === "usize";
export const isFilled = (parameter: Parameter): boolean => isBuffer(parameter) && parameter.name === "into";

function halType(text: string): HalType {
  if (!["u32", "i32", "bool", "usize", "void"].includes(text))
    throw new Error(`hal.ts: no port knows the type ${text}`);
  return text as HalType;
}

function signature(name: string, list: string, result: string, description: string): Signature {
  const parameters = [...list.matchAll(/(\w+): (\w+)/g)].map(([, name, type]) => ({ name, type: halType(type) }));
  for (const [i, parameter] of parameters.entries()) {
    if (isBuffer(parameter) && !(["data", "into"].includes(parameter.name) && parameters[i + 1]?.type === "u32")) {
      throw new Error(`hal.ts: a buffer of ${name} must be called data or into, and be followed by its length`);
    }
  }
  return { name, parameters, result: halType(result), description: description.replace(/^ \*( |$)/gm, "").trim() };
}

export function parseHal(source: string): HalSpec {
  const functions = source.matchAll(
    /(?:\/\*\*((?:(?!\*\/).)*)\*\/\s*)?export declare function (\w+)\(([^)]*)\): (\w+)/gs,
  );
  const handlers = source.matchAll(/^ \* {3}(on\w+)\(([^)]*)\) +(.*)$/gm);
  return {
    functions: [...functions].map(([, text, name, list, result]) => signature(name, list, result, text ?? "")),
    handlers: [...handlers].map(([, name, list, text]) => signature(name, list, "void", text)),
  };
}

export const HAL: HalSpec = parseHal(readFileSync(join(PACKAGE_ROOT, "assembly", "hal.ts"), "utf8"));
