//! Inputs in, commands out, through the public API.

mod calendar;
mod capture;
mod compression;
mod dialects;
mod events;
mod filters;
mod fuzz;
mod lean;
mod merge;
mod orders;
#[cfg(all(feature = "parquet", feature = "zstd"))]
mod parquet;
mod plain;
mod real;
mod support;
mod taq;
mod vendors;
