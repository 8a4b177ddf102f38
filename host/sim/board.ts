import { Emitter } from "../lib/emitter.js";
import { FerruleError, lookUp, UsageError } from "../lib/errors.js";
import { deriveSeed } from "../lib/random.js";
import type { BoardDefinition } from "./board-file.js";
import { Clock } from "./clock.js";
import type { Connection } from "./connection.js";
import { type Firmware, instantiate, type Loader } from "./firmware.js";
import { Flash } from "./flash.js";
import { type BoardKit, factoryFlash, Images } from "./images.js";
import { Input, Setting, type Value } from "./input.js";
import { Line } from "./line.js";
import { Mcu } from "./mcu.js";
import type { Part, PartType } from "./part.js";
import type { Port, Side } from "./port.js";
import type { FirmwareFault } from "./stops.js";
import type { RecordingReader } from "./waveform.js";

export interface BoardOptions {
  /** Tells boards of one kind apart in messages and traces. */
  readonly name?: string;
  /** Inputs and settings that differ from the board file's defaults. */
  readonly set?: Readonly<Record<string, Value>>;
  readonly seed?: number;
  /** The chip's contents, used in place. The default is the factory's. */
  readonly flash?: Uint8Array;
  /** Runs in place of the board's own module. */
  readonly firmware?: Firmware;
  /** A line to join. The default is a new one, on `clock` or on a new clock. */
  readonly line?: Line;
  readonly clock?: Clock;
  /** The end of a full-duplex line that the board sits on. */
  readonly side?: Side;
  /** The value of the microsecond counter after a reset. */
  readonly timerStartUs?: number;
  readonly load?: Loader;
  readonly readRecording?: RecordingReader;
}

/** An MCU with its flash, its parts and its line. It is made without power, so that listeners can attach first. */
export class Board {
  readonly definition: BoardDefinition;
  readonly name: string;
  readonly seed: number;
  readonly clock: Clock;
  readonly line: Line;
  /** The MCU's own end of the line. */
  readonly port: Port;
  readonly flash?: Flash;
  readonly mcu: Mcu;
  readonly inputs: Record<string, Input> = {};
  readonly settings: Record<string, Setting> = {};
  readonly parts: Record<string, Part> = {};
  /** Boots and power cuts, one line each. */
  readonly logged = new Emitter<string>();
  /** With no listener here, a fault is thrown out of whatever advanced the clock. */
  readonly faulted = new Emitter<FirmwareFault>();
  isPowered = false;

  constructor(
    readonly kit: BoardKit,
    partTypes: Readonly<Record<string, PartType>>,
    options: BoardOptions = {},
  ) {
    const definition = kit.definition;
    this.definition = definition;
    this.name = options.name ?? definition.name;
    this.seed = options.seed ?? 1;
    this.line = options.line ?? new Line(options.clock ?? new Clock(), definition.uart, deriveSeed(this.seed, "line"));
    this.clock = this.line.clock;
    this.port = this.line.attach(this.name, options.side ?? "device");
    this.port.baud = definition.uart.baud;
    this.flash = this.makeFlash(options.flash);

    const images = new Images(
      kit,
      this.flash?.bytes ?? new Uint8Array(),
      (text) => this.logged.emit(text),
      options.firmware,
    );
    this.mcu = new Mcu({
      clock: this.clock,
      port: this.port,
      flash: this.flash,
      load: options.load ?? instantiate,
      timerStartUs: options.timerStartUs ?? 0,
      hasBootloader: kit.bootloader !== undefined,
      firmwareAt: (offset) => images.firmwareAt(offset),
      onPowerCut: () => {
        this.logged.emit(`power cut at flash operation ${this.flash?.operations}`);
        this.powerOff();
      },
      onFault: (fault) => this.report(fault),
    });
    this.wireDirectionPin();
    this.makeValues(options);
    for (const [name, { type, ...config }] of Object.entries(definition.parts)) {
      this.parts[name] = lookUp("part type", type, partTypes)(this, config, name);
    }
  }

  /** What a client talks to: the far end of the UART, unless a part sits there. */
  get link(): Connection {
    return Object.values(this.parts).find((part) => part.link)?.link ?? this.line.station;
  }

  input(name: string): Input {
    return lookUp("input", name, this.inputs);
  }

  pinNumber(name: string): number {
    return lookUp("pin", name, this.definition.pins);
  }

  pin(name: string): boolean {
    return this.mcu.pins.read(this.pinNumber(name));
  }

  /** Sets an input or a setting. Firmware reads its settings when it starts. */
  set(name: string, value: Value): void {
    const target = lookUp<Input | Setting>("input or setting", name, { ...this.inputs, ...this.settings });
    try {
      target.set(value);
    } catch (error) {
      if (error instanceof FerruleError) error.message = `${name}: ${error.message}`;
      throw error;
    }
  }

  powerOn(): void {
    if (this.isPowered) return;
    this.isPowered = true;
    for (const part of Object.values(this.parts)) part.powerOn?.();
    this.mcu.start();
  }

  powerOff(): void {
    if (!this.isPowered) return;
    this.isPowered = false;
    this.mcu.halt();
    for (const part of Object.values(this.parts)) part.powerOff?.();
  }

  /** The reset button: the MCU starts again, and the parts keep their state. */
  reset(): void {
    if (this.isPowered) this.mcu.start();
  }

  private report(fault: FirmwareFault): void {
    if (!this.faulted.isHeard) throw fault;
    this.faulted.emit(fault);
  }

  private makeFlash(contents?: Uint8Array): Flash | undefined {
    const geometry = this.definition.flash;
    if (contents && contents.length !== geometry?.size) {
      const has = geometry ? `a flash of ${geometry.size} bytes` : "no flash";
      throw new UsageError(`the flash contents have ${contents.length} bytes, but ${this.definition.name} has ${has}`);
    }
    return geometry && new Flash(geometry, contents ?? factoryFlash(this.kit), deriveSeed(this.seed, "flash"));
  }

  private wireDirectionPin(): void {
    const { directionPin } = this.definition.uart;
    if (!directionPin) return;
    const wired = this.pinNumber(directionPin);
    this.port.setDirection(false);
    this.mcu.pins.changed.on(({ pin, level }) => {
      if (pin === wired) this.port.setDirection(level);
    });
  }

  private makeValues(options: BoardOptions): void {
    const { inputs, settings } = this.definition;
    for (const [name, input] of Object.entries(inputs)) {
      this.inputs[name] = new Input(input, deriveSeed(this.seed, name), options.readRecording);
      this.set(name, input.default);
    }
    for (const [name, setting] of Object.entries(settings)) {
      this.settings[name] = new Setting(setting);
      this.mcu.settings.set(setting.id, this.settings[name]);
      this.set(name, setting.default);
    }
    for (const [name, value] of Object.entries(options.set ?? {})) this.set(name, value);
  }
}
