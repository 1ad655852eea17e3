//! Benchmarks of the midpeg matching engine and its peers.
