//! The flags that the command and the Python package share.

mod inputs;
mod own;
mod replay;
mod venue;

pub use inputs::InputArgs;
pub use replay::{CompareArgs, ReplayArgs};
pub use venue::{SettingsArgs, parse_hours, rules_parser};
