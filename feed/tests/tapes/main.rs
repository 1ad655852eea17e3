//! Order feeds and packet captures, through the engine.

mod captures;
mod consolidated;
mod databento;
mod fuzz;
mod itch_files;
mod lobster;
mod matching;
mod parts;
mod real;
mod support;
