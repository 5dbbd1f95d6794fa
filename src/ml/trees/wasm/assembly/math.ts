// Built from IEEE additions, products and quotients only, so every machine computes the same bits.

/** 1.5 × 2^52. Adding it rounds a double to an integer, which then sits in the low bits. */
export const ROUNDER: f64 = 6755399441055744.0;
const LN2: f64 = 0.6931471805599453;

// @inline
function step(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

/** Both lanes rounded to 64-bit integers; they must be below 2^51. */
// @inline
export function roundToIntegers(x: v128): v128 {
  const rounder = f64x2.splat(ROUNDER);
  return i64x2.sub(f64x2.add(x, rounder), rounder);
}

/** e^x for |x| < 700, to about 11 digits. */
// @inline
export function exponential(x: v128): v128 {
  const shifted = step(x, f64x2.splat(1 / LN2), ROUNDER);
  const r = f64x2.sub(x, f64x2.mul(f64x2.sub(shifted, f64x2.splat(ROUNDER)), f64x2.splat(LN2)));
  // The (4, 4) Padé approximant: (even + odd) / (even - odd).
  const square = f64x2.mul(r, r);
  const even = step(f64x2.add(square, f64x2.splat(180)), square, 1680);
  const odd = f64x2.mul(r, step(f64x2.splat(20), square, 840));
  return i64x2.add(f64x2.div(f64x2.add(even, odd), f64x2.sub(even, odd)), i64x2.shl(shifted, 52));
}

/** ln x for positive x, to about 11 digits. */
// @inline
export function logarithm(x: v128): v128 {
  // x = 2^k × m with m in [√½, √2), and ln m = 2 atanh((m - 1) / (m + 1)).
  const one = f64x2.splat(1);
  const biased = i64x2.shr_u(i64x2.add(x, i64x2.sub(one, f64x2.splat(Math.SQRT1_2))), 52);
  const m = i64x2.add(i64x2.sub(x, i64x2.shl(biased, 52)), one);
  const k = f64x2.sub(i64x2.add(biased, f64x2.splat(ROUNDER)), f64x2.splat(ROUNDER + 1023));
  const s = f64x2.div(f64x2.sub(m, one), f64x2.add(m, one));
  const square = f64x2.mul(s, s);
  let series = step(f64x2.splat(2.0 / 11), square, 2.0 / 9);
  series = step(step(series, square, 2.0 / 7), square, 2.0 / 5);
  series = step(step(series, square, 2.0 / 3), square, 2);
  return f64x2.add(f64x2.mul(series, s), f64x2.mul(k, f64x2.splat(LN2)));
}

// @inline
export function mixBits(value: u32): u32 {
  let x = (value ^ (value >> 16)) * 0x85ebca6b;
  x = (x ^ (x >> 13)) * 0xc2b2ae35;
  return x ^ (x >> 16);
}
