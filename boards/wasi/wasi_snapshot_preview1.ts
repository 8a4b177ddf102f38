/** AssemblyScript imports these from the module that this file is named for. Each returns an errno. */
export declare function clock_time_get(clock: u32, precisionNs: u64, into: usize): u32;
export declare function fd_read(file: u32, vectors: usize, count: u32, into: usize): u32;
export declare function fd_write(file: u32, vectors: usize, count: u32, into: usize): u32;
export declare function poll_oneoff(subscriptions: usize, events: usize, count: u32, into: usize): u32;
export declare function proc_exit(status: u32): void;
