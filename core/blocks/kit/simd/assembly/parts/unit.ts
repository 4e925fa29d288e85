// AssemblyScript. The arithmetic of an engine's kernel: runtime.ts binds these to a sweep and an adder of arithmetic.ts.

export declare function sweep(x: usize, y: usize, from: usize, to: usize, count: usize): void
export declare function add(to: usize, from: usize, count: usize): void
