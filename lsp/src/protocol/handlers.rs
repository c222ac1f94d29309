//! The answers to requests. Each asks `toplet_ide`, and puts its answer in the protocol's terms.

pub(crate) mod actions;
pub(crate) mod commands;
pub(crate) mod devices;
pub(crate) mod editing;
pub(crate) mod hover;
pub(crate) mod navigation;
pub(crate) mod presentation;
