/** The orthonormal transforms, as matrices C[in][out]. */

export const TRANSFORM_KINDS = ['dct', 'dst', 'wht', 'dft'] as const
export type TransformKind = (typeof TRANSFORM_KINDS)[number]

/** Row by row. Only the `dft` has an imaginary part. */
export interface Basis {
  real: Float64Array
  imaginary: Float64Array
}

/** The inverse of an orthonormal transform is its conjugate transpose. */
export function basisOf(kind: TransformKind, order: number, inverse: boolean): Basis {
  const basis = { real: new Float64Array(order ** 2), imaginary: new Float64Array(order ** 2) }
  for (let sample = 0; sample < order; sample++) {
    for (let frequency = 0; frequency < order; frequency++) {
      const at = inverse ? frequency * order + sample : sample * order + frequency
      const [real, imaginary] = entryOf(kind, order, sample, frequency)
      basis.real[at] = real / Math.sqrt(order)
      basis.imaginary[at] = (inverse ? -imaginary : imaginary) / Math.sqrt(order)
    }
  }
  return basis
}

/** Times √order. The cosine and sine transforms are of type II, and Walsh's functions are in Hadamard's order. */
function entryOf(
  kind: TransformKind,
  order: number,
  sample: number,
  frequency: number,
): [real: number, imaginary: number] {
  switch (kind) {
    case 'dct':
      return [(frequency === 0 ? 1 : Math.SQRT2) * cosine((2 * sample + 1) * frequency, order), 0]
    case 'dst':
      return [
        (frequency === order - 1 ? 1 : Math.SQRT2) *
          cosine((2 * sample + 1) * (frequency + 1) - order, order),
        0,
      ]
    case 'wht':
      return [(sample & frequency).toString(2).replaceAll('0', '').length % 2 === 0 ? 1 : -1, 0]
    case 'dft':
      return [cosine(4 * sample * frequency, order), cosine(4 * sample * frequency + order, order)]
  }
}

/** Of an angle in steps, `quarter` of which make a right angle. Its zeros are exact. */
function cosine(steps: number, quarter: number): number {
  const reduced = Math.abs(steps) % (4 * quarter)
  return reduced % (2 * quarter) === quarter ? 0 : Math.cos((Math.PI * reduced) / (2 * quarter))
}
