systole: 1
name: hexagonal-array
description: What hardware do four lines of loop nest describe? These give Kung and Leiserson's hexagonal array.
blocks:
  hex:
    type: custom-array
    compute: c[m, n] += a[m, k] * b[k, n]
    tile: { m: 4, n: 4, k: 4 }
    space: [m - k, n - k]
    time: m + n + k
workload:
  - { op: gemm, m: 8, n: 8, k: 8 }
