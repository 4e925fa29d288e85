// AssemblyScript. The arithmetic of an engine's kernel: runtime.ts binds these to one unit's passes in arithmetic.ts.

export declare function sweep(x: usize, y: usize, from: usize, to: usize, count: usize): void
export declare function add(to: usize, from: usize, count: usize): void
export declare function setStrips(rows: usize, tapeRow: usize, outRow: usize): void
export declare function cascade(strip: usize, tape: usize, out: usize, clocks: usize): void
