export const typical = { params: {}, op: { op: 'gemm', m: 6, n: 6, k: 6 } }
