//! What a run needs of the operating system and the processor.

pub(crate) mod cores;
pub(crate) mod pipe;
pub mod tsc;
