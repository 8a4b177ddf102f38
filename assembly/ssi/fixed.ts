/** Fixed-point arithmetic. Qn is a number times 2^n; a fraction of full scale is Q23, as in the registers. */

export const FULL_SCALE: i32 = (1 << 23) - 1;
/** Angles are u32, and a whole turn is 2^32. */
export const QUARTER_TURN: u32 = 1 << 30;

export function saturate(value: i64): i32 {
  return <i32>max<i64>(-FULL_SCALE, min<i64>(FULL_SCALE, value));
}

export function product(a: i32, b: i32): i64 {
  return <i64>a * <i64>b;
}

/** Drops fraction bits, rounding to the nearest. */
export function rounded(value: i64, bits: i32): i64 {
  return (value + ((<i64>1) << (bits - 1))) >> bits;
}

/** Q30, within 2e-7: the Taylor series of sin(x · π/2) up to x^11. */
export function sine(angle: u32): i32 {
  const isFalling = <i32>(angle + QUARTER_TURN) < 0;
  const x = <i32>(isFalling ? 2 * QUARTER_TURN - angle : angle);
  const square = times(x, x);
  let sum = 172272 - times(square, 3864);
  sum = -5026995 + times(square, sum);
  sum = 85569306 + times(square, sum);
  sum = -693598668 + times(square, sum);
  return times(x, 1686629713 + times(square, sum));
}

/** Rounded down, and 0 for a negative number. For numbers below 2^50. */
export function squareRoot(square: i64): i32 {
  let root: i32 = 0;
  for (let bit: i32 = 1 << 24; bit !== 0; bit >>= 1) {
    if (product(root | bit, root | bit) <= square) root |= bit;
  }
  return root;
}

function times(a: i32, b: i32): i32 {
  return <i32>(product(a, b) >> 30);
}
