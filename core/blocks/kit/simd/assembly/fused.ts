// AssemblyScript. Two units of arithmetic.ts again, on the processor's own fused multiply-add. Relaxed SIMD lets that
// instruction round twice, but then always, so one trial says whether these may be used.
import { cascade, sweep } from './parts/passes'

export { setStrips } from './parts/passes'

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

class FusedSingles {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return f32x4.relaxed_madd(x, y, sums)
  }
}

class FusedDoubles {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return f64x2.relaxed_madd(x, y, sums)
  }
}

export function fusedSingles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<FusedSingles, i32>(x, y, from, to, count)
}

export function fusedSinglesCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<FusedSingles, i32>(strip, tape, out, clocks)
}

export function fusedDoubles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  sweep<FusedDoubles, i64>(x, y, from, to, count)
}

export function fusedDoublesCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  cascade<FusedDoubles, i64>(strip, tape, out, clocks)
}
