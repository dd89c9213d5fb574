//! The sizes past which a model is refused.

/// Expressions, types and actions inside one another, as written.
pub const NESTING: usize = 128;
/// The depth of an expression once its definitions are put in.
pub const EXPANDED_DEPTH: u32 = 256;
/// Records, arrays and queues inside one another.
pub const VALUE_DEPTH: usize = 16;
/// The scalars in one record, array or queue.
pub const SCALARS: usize = 4096;
/// Coupled models inside one another.
pub const MODEL_DEPTH: usize = 256;
/// Components, ports, variables, couplings and operations, once loops and arrays are unrolled.
pub const WORK: u64 = 8_000_000;
/// The values that a range may hold.
pub const RANGE: u64 = 1 << 48;
/// Decimal places.
pub const SCALE: u32 = 9;
/// The combinations of values that one rule or input may choose from in a search.
pub const CHOICES: u64 = 1 << 16;
/// Declared functions inside one another.
pub const CALL_DEPTH: usize = 8;
/// The nanoseconds at which `elapsed` stops counting, about three years.
pub const ELAPSED: i64 = 100_000_000_000_000_000;
