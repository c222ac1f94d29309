//! What is done with whole programs: deploying, steering, stopping and verifying them.
//!
//! It must not know the editor protocol: a program is the path of its root file, and news goes to a listener. One run
//! by itself is `toplet_run`, which the terminal uses too; this layer keeps many, and orders the work on them.

mod deploy;
mod registry;
mod running;
mod verification;
mod verify;

pub(crate) use self::{
    registry::{Activity, DeploySettings, ProgramEvent, Programs},
    verification::{Progress, Verification},
};
