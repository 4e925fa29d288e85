export const typical = { params: { size: 8 }, op: { op: 'gemm', m: 9, n: 9, k: 9 } }
