/** Binds the imports of assembly/hal.ts to the simulator. Arguments arrive as signed 32-bit integers. */
import { NS_PER_MS, NS_PER_US } from "./clock.js";
import type { WasmFunction } from "./firmware.js";
import type { Flash, Span } from "./flash.js";
import type { Setting } from "./input.js";
import type { Simulator } from "./simulator.js";
import { HalMisuse, PowerCut } from "./stops.js";

/** What `mcu.flash` gives its times for. */
const CHIP_PAGE_BYTES = 1024;
const CHIP_UNIT_BYTES = 2;
const NOTHING = new Uint8Array();

export function bindHal(mcu: Simulator): Record<string, WasmFunction> {
  const { definition, lead } = mcu;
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

  /** Passes a number on, with a warning if it is not among those that the board file names under `field`. */
  const declared = (what: string, field: "pins" | "pwm"): ((number: number) => number) => {
    const known = new Set(Object.values(definition[field]));
    return (number) => {
      // A board file may be older than the bundled module that it names, and lack its newer pins.
      if (known.has(number) || mcu.firmware?.isBundled) return number;
      const name = `${what} ${number}`;
      mcu.socket.warn(name, `the firmware uses ${name}, which the board file does not declare under "${field}"`);
      return number;
    };
  };
  const pin = declared("pin", "pins");
  const pwmChannel = declared("PWM channel", "pwm");
  const wired = <T>(field: "i2c" | "spi" | "capture", peripheral: T): T => {
    if (definition.mcu && !definition.mcu[field]) {
      mcu.socket.warn(field, `the firmware uses ${field}, which the board file does not wire under "mcu"`);
    }
    return peripheral;
  };

  /** The chip's pins with one number, such as PA1 and PB1, share an interrupt line. */
  const watch = (number: number, isOn: boolean): void => {
    const wiredTo = (pin: number): string | undefined =>
      definition.mcu?.pins[Object.keys(definition.pins).find((name) => definition.pins[name] === pin) ?? ""];
    const own = wiredTo(number);
    const rival = mcu.pins.watchedPins.map(wiredTo).find((other) => other !== own && other?.slice(2) === own?.slice(2));
    if (isOn && rival)
      throw new HalMisuse(`${own} cannot be watched together with ${rival}: they share an interrupt line`);
    mcu.pins.watch(number, isOn);
  };

  const { eraseMs = 0, programUs = 0 } = definition.mcu?.flash ?? {};
  const stalling = (ns: number, operation: (during: Span) => boolean): number => {
    try {
      const isDone = operation({ startNs: lead.nowNs, endNs: lead.nowNs + ns, nowNs: mcu.socket.clock.nowNs });
      lead.spend(ns);
      return Number(isDone);
    } catch (error) {
      if (error instanceof PowerCut && error.isInside) lead.spend(ns / 2);
      throw error;
    }
  };

  return {
    nowUs: () => mcu.timers.nowUs(),
    timerStart: (timer, atUs) => mcu.timers.start(timer, atUs),
    timerStop: (timer) => mcu.timers.stop(timer),

    captureStart: (filterTicks) => wired("capture", mcu.captureTimer).start(filterTicks),
    compareAt: (ticks) => mcu.captureTimer.compareAt(ticks),
    captureGather: (filterTicks) => wired("capture", mcu.captureTimer).start(filterTicks, "gathering"),
    captureRead: (into, capacity) => mcu.captureTimer.read(bytesAt(into, capacity)),
    captureTicks: () => mcu.captureTimer.gatheredTicks(),
    captureLost: () => mcu.captureTimer.lost,

    uartWrite: (data, length) => mcu.uart.write(memoryFor(data, length), data, length),
    uartSetBaud: (baud) => mcu.uart.setBaud(baud),

    pinWrite: (number, level) => {
      mcu.claimPin(pin(number));
      mcu.pins.write(number, level !== 0);
    },
    pinRead: (number) => Number(mcu.pins.read(pin(number))),
    pinWatch: (number, isOn) => watch(pin(number), isOn !== 0),
    adcRead: (channel) => (mcu.adc[channel] ?? missing(`ADC channel ${channel}`))(),
    pwmWrite: (channel, duty) => mcu.pwm.write(pwmChannel(channel), duty),

    i2cWrite: (address, register, value) => Number(wired("i2c", mcu.i2c).transfer(address, [register, value], NOTHING)),
    i2cRead: (address, register, into, length) =>
      Number(wired("i2c", mcu.i2c).transfer(address, [register], bytesAt(into, length))),
    i2cTransfer: (address, data, length, into, intoLength) =>
      Number(wired("i2c", mcu.i2c).transfer(address, bytesAt(data, length), bytesAt(into, intoLength))),
    spiTransfer: (data, length, into, intoLength) =>
      wired("spi", mcu.spi).transfer(bytesAt(data, length), bytesAt(into, intoLength)),

    flashBytes: () => definition.flash?.size ?? 0,
    flashPageBytes: () => flash().geometry.pageSize,
    flashUnitBytes: () => flash().geometry.programUnit,
    flashRead: (offset, into, length) => bytesAt(into, length).set(flash().read(offset >>> 0, length)),
    flashErase: (offset) =>
      stalling((flash().geometry.pageSize / CHIP_PAGE_BYTES) * eraseMs * NS_PER_MS, (during) =>
        flash().erase(offset >>> 0, during),
      ),
    flashProgram: (offset, data, length) =>
      stalling((length / CHIP_UNIT_BYTES) * programUs * NS_PER_US, (during) =>
        flash().program(offset >>> 0, bytesAt(data, length), during),
      ),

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
    resetCause: () => mcu.resetCause,
    watchdogStart: (timeoutMs) => mcu.startWatchdog(timeoutMs),
    watchdogFeed: () => mcu.feedWatchdog(),

    logWrite: (data, length) => mcu.print(bytesAt(data, length)),
  };
}

function missing(what: string): never {
  throw new HalMisuse(`the board has no ${what}`);
}
