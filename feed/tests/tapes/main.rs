//! Order feeds and packet captures, through the engine.

mod captures;
mod databento;
mod fuzz;
mod itch_files;
mod lobster;
mod matching;
mod real;
mod support;
