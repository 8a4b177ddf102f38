/** The HAL functions that take no time. Flash is in memory, and inputs give what the simulated board's parts gave. */
import { demand, find, Kind, lengthOf, wiring } from "./board";

const ERASED: u8 = 0xff;

export let outputLevels: u32 = 0;

export function resetPins(): void {
  outputLevels = 0;
}

export function pinWrite(pin: u32, level: u32): void {
  demand(pin < 32, "error: there is no such pin\n");
  outputLevels = (outputLevels & ~(1 << pin)) | (u32(level !== 0) << pin);
}

export function pinRead(pin: u32): u32 {
  demand(pin < 32, "error: there is no such pin\n");
  return (((outputLevels & ~wiring.inputPins) | wiring.inputLevels) >> pin) & 1;
}

export function adcRead(channel: u32): i32 {
  const loop = find(Kind.AdcLoop, channel);
  demand(loop !== 0, "error: the board has no such ADC channel\n");
  const position = load<u32>(loop);
  store<u32>(loop, (position + 4) % (lengthOf(loop) - 4));
  return load<i32>(loop + position, 4);
}

// Nothing is wired to these.
export function pwmWrite(_channel: u32, _duty: u32): void {}
export function captureStart(_filterTicks: u32): void {}
export function compareAt(_ticks: u32): void {}

export function i2cWrite(address: u32, _firstRegister: u32, _value: u32): bool {
  return find(Kind.I2cRegisters, address) !== 0;
}

export function i2cRead(address: u32, firstRegister: u32, into: usize, length: u32): bool {
  const registers = find(Kind.I2cRegisters, address);
  if (registers === 0) return false;
  for (let i: u32 = 0; i < length; i++) store<u8>(into + i, load<u8>(registers + ((firstRegister + i) & 0xff)));
  return true;
}

function cellsAt(offset: u32, length: u32): usize {
  const flash = find(Kind.Flash);
  demand(flash !== 0 && <u64>offset + length <= lengthOf(flash), "error: an access past the end of the flash\n");
  return flash + offset;
}

function writableAt(offset: u32, length: u32, alignment: u32): usize {
  const cells = cellsAt(offset, length);
  demand(offset % alignment === 0 && length % alignment === 0, "error: a flash write that is not aligned\n");
  for (let i: u32 = 0; find(Kind.ReadOnlyRegion, i) !== 0; i++) {
    const region = find(Kind.ReadOnlyRegion, i);
    const isOutside = offset + length <= load<u32>(region) || offset >= load<u32>(region, 4);
    demand(isOutside, "error: a flash write in a read-only region\n");
  }
  return cells;
}

export function flashRead(offset: u32, into: usize, length: u32): void {
  memory.copy(into, cellsAt(offset, length), length);
}

export function flashErase(offset: u32): bool {
  memory.fill(writableAt(offset, wiring.pageBytes, wiring.pageBytes), ERASED, wiring.pageBytes);
  return true;
}

export function flashProgram(offset: u32, data: usize, length: u32): bool {
  const cells = writableAt(offset, length, wiring.unitBytes);
  for (let i: u32 = 0; i < length; i++) store<u8>(cells + i, load<u8>(cells + i) & load<u8>(data + i));
  return true;
}

function setting(kind: Kind, id: u32): usize {
  demand(find(kind, id) !== 0, "error: the board has no such setting\n");
  return find(kind, id);
}

export function settingNumber(id: u32): i32 {
  return load<i32>(setting(Kind.SettingNumber, id));
}

export function settingText(id: u32, into: usize, capacity: u32): u32 {
  const text = setting(Kind.SettingText, id);
  const length = min(lengthOf(text), capacity);
  memory.copy(into, text, length);
  return length;
}
