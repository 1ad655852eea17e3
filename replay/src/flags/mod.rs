//! The flags that the command and the Python package share.

pub mod inputs;
