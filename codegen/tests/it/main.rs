//! Compiles source text and runs it on the machine.

mod generate;
mod hot_swap;
mod inspection;
mod listings;
mod memory;
mod rig;
mod sleeping;
mod tasks;
mod untrusted;
mod values;
