//! Databento's schemas, as CSV and DBN. MBO is order flow; those with a top level are the away quote;
//! `trades` are prints; `status` and `definition` give halts, short sale restrictions and round lots.

mod csv;
mod dbn;
mod market;
mod orders;
mod record;

pub(crate) use self::csv::{MBO, STATES, TOP, TRADES, strand as csv_strand};
pub(crate) use self::dbn::{FORMAT as DBN, is_of_states as is_dbn_of_states, strand as dbn_strand};
