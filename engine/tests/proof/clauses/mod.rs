//! One worked example for each clause of `docs/rules.md`.

mod allocation;
mod amendments;
mod attributes;
mod cmo;
mod mppo;
mod order_types;
mod pegs;
mod priority;
mod protections;
mod released;
mod time;
