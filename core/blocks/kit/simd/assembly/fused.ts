// AssemblyScript. Two sweeps of arithmetic.ts again, on the processor's own fused multiply-add. Relaxed SIMD lets that
// instruction round twice, but then always, so one trial says whether these may be used.

/** With `small` at 2⁻³⁰ for doubles and 2⁻¹³ for fp32, (1 + small)(1 − small) − 1 is 0 unless it is rounded once. */
export function roundsOnce(smallDouble: f64, smallSingle: f32): bool {
  const double = f64x2.relaxed_madd(
    f64x2.splat(1 + smallDouble),
    f64x2.splat(1 - smallDouble),
    f64x2.splat(-1),
  )
  const single = f32x4.relaxed_madd(
    f32x4.splat(1 + smallSingle),
    f32x4.splat(1 - smallSingle),
    f32x4.splat(-1),
  )
  return f64x2.extract_lane(double, 0) !== 0 && f32x4.extract_lane(single, 0) !== 0
}

export function fusedSingles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 4; at > 0;) {
    at -= 16
    v128.store(to + at, f32x4.relaxed_madd(v128.load(x + at), v128.load(y + at), v128.load(from + at)))
  }
}

export function fusedDoubles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 8; at > 0;) {
    at -= 16
    v128.store(to + at, f64x2.relaxed_madd(v128.load(x + at), v128.load(y + at), v128.load(from + at)))
  }
}
