/** An I2C chip that is no more than its registers: constants, settings, and readings that follow inputs. */
import { address, partType, z } from "../index.js";
import { attachI2c, i2cAddress } from "./i2c.js";

const REGISTERS = 256;

const register = z
  .strictObject({
    at: address.pipe(z.number().max(REGISTERS - 1)),
    bytes: z.int().min(1).max(4).optional(),
    value: address.optional(),
    writable: z.boolean().default(false),
    input: z.string().optional(),
    countsPerUnit: z.number().default(1),
    offsetCounts: z.number().default(0),
    signed: z.boolean().default(false),
    shift: z.int().min(0).max(31).default(0),
  })
  .refine(({ input, value, writable }) => input === undefined || (value === undefined && !writable), {
    error: 'a register that follows an input has no "value", and is not "writable"',
  });

const config = z
  .strictObject({
    address: i2cAddress,
    registerBytes: z.literal([1, 2]).default(1),
    byteOrder: z.enum(["big", "little"]).default("big"),
    health: z.string().optional(),
    registers: z.record(z.string(), register),
  })
  .superRefine(({ registers, registerBytes }, context) => {
    const owners = new Map<number, string>();
    for (const [name, { at, bytes = registerBytes, value = 0, shift }] of Object.entries(registers)) {
      const refuse = (message: string): void =>
        context.addIssue({ code: "custom", path: ["registers", name], message });
      if (value >= 256 ** bytes) refuse(`its value needs more than ${8 * bytes} bits; give "bytes"`);
      if (shift >= 8 * bytes) refuse("its shift leaves no bits");
      const end = at * registerBytes + bytes;
      if (end > REGISTERS * registerBytes) refuse("it reaches past the last register");
      for (let cell = at * registerBytes; cell < Math.min(end, REGISTERS * registerBytes); cell++) {
        if (owners.has(cell)) refuse(`it overlaps ${owners.get(cell)}`);
        owners.set(cell, name);
      }
    }
  });

export const i2cRegisters = partType(config, (board, { address, registerBytes, byteOrder, health, registers }) => {
  const cells = new Uint8Array(REGISTERS * registerBytes);
  const writableCells = new Set<number>();
  const isBroken = health === undefined ? undefined : board.input(health);
  const fields = Object.values(registers).map(({ at, bytes = registerBytes, input, ...rest }) => {
    const start = at * registerBytes;
    for (let i = 0; rest.writable && i < bytes; i++) writableCells.add(start + i);
    return { ...rest, start, bytes, input: input === undefined ? undefined : board.input(input) };
  });
  const put = ({ start, bytes }: (typeof fields)[number], value: number): void => {
    for (let i = 0; i < bytes; i++) cells[start + (byteOrder === "big" ? bytes - 1 - i : i)] = value >>> (8 * i);
  };
  const measure = (): void => {
    for (const field of fields) {
      if (!field.input) continue;
      const span = 2 ** (8 * field.bytes - field.shift);
      const lowest = field.signed ? -span / 2 : 0;
      const counts = Math.round(field.offsetCounts + field.countsPerUnit * field.input.at(board.nowNs));
      put(field, Math.min(lowest + span - 1, Math.max(lowest, counts)) << field.shift);
    }
  };

  let chosen = 0;
  let cursor = 0;
  let isChoosing = false;
  const nextCell = (): number => cursor++ % cells.length;
  attachI2c(board, address, {
    select(isRead) {
      if (isBroken?.at(board.nowNs)) return false;
      isChoosing = !isRead;
      // Chips with 16-bit registers, such as the LM75, keep their pointer from one transfer to the next.
      if (registerBytes > 1) cursor = chosen;
      if (isRead) measure();
      return true;
    },
    write(byte) {
      if (isChoosing) {
        cursor = chosen = byte * registerBytes;
      } else {
        const cell = nextCell();
        if (writableCells.has(cell)) cells[cell] = byte;
      }
      isChoosing = false;
      return true;
    },
    read: () => cells[nextCell()],
  });
  return {
    powerOn() {
      cursor = chosen = 0;
      for (const field of fields) put(field, field.value ?? 0);
    },
  };
});
