import FFT from "fft.js";

export const SPECTRUM_POINTS = 1024;

const transforms = new Map<number, FFT>();

/** The peak amplitude at each frequency, from the latest power of two of the samples, less their mean. */
export function spectrum(samples: readonly number[]): number[] {
  const size = 2 ** Math.floor(Math.log2(Math.min(samples.length, SPECTRUM_POINTS)));
  if (size < 4) return [];
  const latest = samples.slice(-size);
  const mean = latest.reduce((sum, value) => sum + value) / size;
  const windowed = latest.map((value, i) => (value - mean) * (0.5 - 0.5 * Math.cos((2 * Math.PI * i) / size)));
  const transform = transforms.get(size) ?? new FFT(size);
  transforms.set(size, transform);
  const bins: number[] = transform.createComplexArray();
  transform.realTransform(bins, windowed);
  // Half of a sine lies at the negative frequency, and the Hann window halves it again.
  return Array.from({ length: size / 2 }, (_, i) => (4 * Math.hypot(bins[2 * i], bins[2 * i + 1])) / size);
}
