/** Why a capture holds no good telegram, judged from the widths of its pulses. */
import type { Channel } from "./edges.js";
import { formatRate, NS_PER_S } from "./units.js";

const HALF_BIT_NS = 16_000;
/** A half-bit must span four samples for its width to be told from a whole bit's. */
const LEAST_RATE_HZ = 250_000;
/** What the decoder follows, with a margin. */
const RATE_TOLERANCE = 0.06;
const PULSES_KEPT = 2048;
/** Fewer make no telegram, and say nothing of a bit rate. */
const LEAST_PULSES = 24;
/** A pulse of fewer samples has no width to speak of. */
const LEAST_SAMPLES_A_PULSE = 3;

const CAUSES = ["rate too low", "wrong bit rate", "no such signal"] as const;
export interface Finding {
  readonly cause: (typeof CAUSES)[number];
  readonly text: string;
}

const micros = (ns: number): string => `${Number((ns / 1000).toPrecision(3))} µs`;
const kilobits = (bitNs: number): string => `${Number((NS_PER_S / 1000 / bitNs).toPrecision(3))} kbit/s`;
const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Keeps the widths of a channel's first pulses. */
export class PulseWidths {
  private readonly widthsNs: number[] = [];
  private lastNs?: number;

  constructor(private readonly channel: Channel) {}

  push(timesNs: Float64Array): void {
    for (let i = 0; i < timesNs.length && this.widthsNs.length < PULSES_KEPT; i++) {
      if (this.lastNs !== undefined && timesNs[i] - this.lastNs >= 1) this.widthsNs.push(timesNs[i] - this.lastNs);
      this.lastNs = timesNs[i];
    }
  }

  /** Undefined if the channel hardly changes. */
  judge(sampleRateHz: number | undefined): Finding | undefined {
    const widths = this.widthsNs.toSorted((a, b) => a - b);
    if (widths.length < LEAST_PULSES) return undefined;
    const name = JSON.stringify(this.channel.name);
    // The shortest tenth may be glitches.
    const short = widths[Math.floor(widths.length / 10)];
    const singles = widths.filter((width) => width > 0.6 * short && width < 1.55 * short);
    const unitNs = singles.reduce((sum, width) => sum + width, 0) / singles.length;
    const doubles = widths.filter((width) => width >= 1.55 * short && width < 2.5 * unitNs);
    const isManchester = doubles.length > 0.05 * widths.length && singles.length + doubles.length > 0.8 * widths.length;

    // Times that all lie on a grid show the rate of a file that does not state it.
    const gridNs = widths.map(Math.round).reduce(gcd);
    const periodNs = sampleRateHz ? NS_PER_S / sampleRateHz : gridNs;
    // So do those of an ideal signal, but that has no pulses which ran together because one between them was missed.
    const merged = widths.filter((width) => width >= 2.5 * unitNs && width < 5.5 * unitNs);
    const isIdeal = !sampleRateHz && isManchester && merged.length < 0.01 * widths.length;
    const isResolved = isIdeal || unitNs >= LEAST_SAMPLES_A_PULSE * periodNs;
    if (periodNs > NS_PER_S / LEAST_RATE_HZ && !isResolved && (sampleRateHz || unitNs < 4 * HALF_BIT_NS)) {
      const rate = formatRate(NS_PER_S / periodNs);
      const advice = `record at 1 MHz, or at the very least ${formatRate(LEAST_RATE_HZ)}`;
      return { cause: "rate too low", text: `${rate} cannot resolve half-bits of 16 µs; ${advice}` };
    }
    if (!isManchester) {
      const text = `${name} is not Manchester code; its shortest pulses of ${micros(unitNs)} would suit a UART at ${kilobits(unitNs)}`;
      return { cause: "no such signal", text };
    }
    if (Math.abs(unitNs / HALF_BIT_NS - 1) > RATE_TOLERANCE) {
      const text = `${name} looks like Manchester code at ${kilobits(2 * unitNs)}, and PROFIBUS-PA has 31.25 kbit/s`;
      return { cause: "wrong bit rate", text };
    }
    return { cause: "no such signal", text: `${name} has pulses of the right width, but no start delimiter` };
  }
}

/** The most telling of the channels' findings. */
export function judgeChannels(channels: readonly PulseWidths[], sampleRateHz: number | undefined): Finding {
  const findings = channels.flatMap((channel) => channel.judge(sampleRateHz) ?? []);
  const [best] = findings.sort((a, b) => CAUSES.indexOf(a.cause) - CAUSES.indexOf(b.cause));
  const subject = channels.length === 1 ? "the channel has" : "every channel has";
  return (
    best ?? { cause: "no such signal", text: `${subject} too few edges for a telegram; check the probe and ground` }
  );
}
