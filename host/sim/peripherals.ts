/** The simple peripherals of the MCU, to which parts attach. */
import { Emitter } from "../lib/emitter.js";
import { PIN_COUNT } from "./board-file.js";
import { HalMisuse } from "./stops.js";

export interface PinChange {
  readonly pin: number;
  readonly level: boolean;
}

export class Pins {
  /** Emitted when the firmware changes an output, and when a reset returns it to low. */
  readonly changed = new Emitter<PinChange>();
  /** Pins that a part drives. */
  readonly sources = new Map<number, () => boolean>();
  private readonly outputs: boolean[] = new Array(PIN_COUNT).fill(false);

  read(pin: number): boolean {
    return this.sources.get(checkedPin(pin))?.() ?? this.outputs[pin];
  }

  write(pin: number, level: boolean): void {
    if (this.outputs[checkedPin(pin)] === level) return;
    this.outputs[pin] = level;
    this.changed.emit({ pin, level });
  }

  reset(): void {
    for (let pin = 0; pin < PIN_COUNT; pin++) this.write(pin, false);
  }
}

function checkedPin(pin: number): number {
  if (pin < 0 || pin >= PIN_COUNT) throw new HalMisuse(`there is no pin ${pin}; they are 0 to ${PIN_COUNT - 1}`);
  return pin;
}

/** A chip with numbered registers on the I2C bus. */
export interface I2cTarget {
  /** Whether it acknowledges its address now. */
  responds(): boolean;
  write(register: number, value: number): void;
  /** A burst read, which the chip answers from one measurement. */
  read(register: number, into: Uint8Array): void;
}

/** The duty of a PWM output that is always high. */
export const PWM_FULL = 65535;

export class Pwm {
  /** Emitted just before a duty changes, so that a part can first settle the time at the old one. */
  readonly changing = new Emitter<number>();
  private readonly duties = new Map<number, number>();

  /** From 0 to 1. */
  duty(channel: number): number {
    return (this.duties.get(channel) ?? 0) / PWM_FULL;
  }

  write(channel: number, duty: number): void {
    if (duty < 0 || duty > PWM_FULL) throw new HalMisuse(`a PWM duty of ${duty} is outside 0 to ${PWM_FULL}`);
    if (duty === (this.duties.get(channel) ?? 0)) return;
    this.changing.emit(channel);
    this.duties.set(channel, duty);
  }

  reset(): void {
    for (const channel of this.duties.keys()) this.write(channel, 0);
  }
}
