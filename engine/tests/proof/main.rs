//! The evidence that the engine follows the rules. `docs/rules.md` maps each clause to its test.

mod model;
mod sim;
