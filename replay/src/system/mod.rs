//! What a run needs of the operating system and the processor.

pub mod cores;
pub mod interrupt;
pub mod tsc;
