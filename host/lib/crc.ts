/** Table-driven CRCs for the peers, kept apart from the firmware's bitwise ones so that each checks the other. */

export type Crc = (bytes: ArrayLike<number>, start?: number, end?: number) => number;

/** The parameters by which CRC catalogues describe an algorithm. */
export interface CrcModel {
  readonly width: 8 | 16;
  readonly polynomial: number;
  readonly init: number;
  /** Least significant bit first; `polynomial` is then given reflected too. */
  readonly reflected?: boolean;
  readonly xorOut?: number;
}

export function makeCrc({ width, polynomial, init, reflected = false, xorOut = 0 }: CrcModel): Crc {
  const mask = (1 << width) - 1;
  const table = Uint16Array.from({ length: 256 }, (_, byte) => {
    let crc = reflected ? byte : byte << (width - 8);
    for (let bit = 0; bit < 8; bit++) {
      const carry = reflected ? crc & 1 : crc >> (width - 1);
      crc = ((reflected ? crc >> 1 : crc << 1) ^ (carry ? polynomial : 0)) & mask;
    }
    return crc;
  });
  return (bytes, start = 0, end = bytes.length) => {
    let crc = init;
    if (reflected) for (let i = start; i < end; i++) crc = (crc >> 8) ^ table[(crc ^ bytes[i]) & 0xff];
    else for (let i = start; i < end; i++) crc = ((crc << 8) & mask) ^ table[(crc >> (width - 8)) ^ bytes[i]];
    return crc ^ xorOut;
  };
}
