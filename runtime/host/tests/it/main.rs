//! The host runtime, tested through whole programs.

mod engine;
mod places;
