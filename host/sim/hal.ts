/** Binds the imports of assembly/hal.ts to a simulated MCU. Arguments arrive as signed 32-bit integers. */
import type { WasmFunction } from "./firmware.js";
import type { Flash } from "./flash.js";
import type { Setting } from "./input.js";
import type { Mcu } from "./mcu.js";
import { HalMisuse } from "./stops.js";

export function bindHal(mcu: Mcu): Record<string, WasmFunction> {
  const memoryFor = (pointer: number, length: number): Uint8Array => {
    const memory = mcu.memory;
    if (pointer < 0 || length < 0 || pointer + length > memory.length) {
      throw new HalMisuse(`${length >>> 0} bytes at address ${pointer >>> 0} lie outside the module's memory`);
    }
    return memory;
  };
  const bytesAt = (pointer: number, length: number): Uint8Array =>
    memoryFor(pointer, length).subarray(pointer, pointer + length);
  const flash = (): Flash => mcu.flash ?? missing("flash");
  const setting = (id: number): Setting => mcu.settings.get(id) ?? missing(`setting ${id}`);

  return {
    nowUs: () => mcu.timers.nowUs(),
    timerStart: (timer, atUs) => mcu.timers.start(timer, atUs),
    timerStop: (timer) => mcu.timers.stop(timer),

    captureStart: (filterTicks) => mcu.capture.start(filterTicks),
    compareAt: (ticks) => mcu.capture.compareAt(ticks),

    uartWrite: (data, length) => mcu.uart.write(memoryFor(data, length), data, length),
    uartSetBaud: (baud) => mcu.uart.setBaud(baud),

    pinWrite: (pin, level) => mcu.pins.write(pin, level !== 0),
    pinRead: (pin) => Number(mcu.pins.read(pin)),
    adcRead: (channel) => (mcu.adc[channel] ?? missing(`ADC channel ${channel}`))(),
    pwmWrite: (channel, duty) => mcu.pwm.write(channel, duty),

    i2cWrite: (address, register, value) => {
      const target = mcu.i2c.get(address);
      if (!target?.responds()) return 0;
      target.write(register & 0xff, value & 0xff);
      return 1;
    },
    i2cRead: (address, register, into, length) => {
      const target = mcu.i2c.get(address);
      if (!target?.responds()) return 0;
      target.read(register & 0xff, bytesAt(into, length));
      return 1;
    },

    flashRead: (offset, into, length) => bytesAt(into, length).set(flash().read(offset >>> 0, length)),
    flashErase: (offset) => Number(flash().erase(offset >>> 0)),
    flashProgram: (offset, data, length) => Number(flash().program(offset >>> 0, bytesAt(data, length))),

    settingNumber: (id) => setting(id).number,
    settingText: (id, into, capacity) => {
      const text = setting(id).text.subarray(0, capacity >>> 0);
      bytesAt(into, text.length).set(text);
      return text.length;
    },

    imageOffset: () => mcu.imageOffset,
    bootImage: (offset) => {
      flash().read(offset >>> 0, 1);
      mcu.requestBoot(offset);
    },
    reset: () => mcu.requestReset(),
  };
}

function missing(what: string): never {
  throw new HalMisuse(`the board has no ${what}`);
}
