mod hot_swap;
mod lockstep;
mod persistence;
mod real_life;
mod rig;
mod signals;
#[path = "../support/mod.rs"]
mod support;
