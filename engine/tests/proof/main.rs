//! The evidence that the engine follows the rules. `docs/rules.md` maps each clause to its test.

mod causes;
mod clauses;
mod corners;
mod extremes;
mod faults;
mod manual;
mod model;
mod notes;
mod sim;
mod steady_state;
mod venue;
