//! One module for each command.

use toplet_ir::Model;

use crate::Status;

mod bridge;
mod build;
mod check;
mod completions;
mod deploy;
mod devices;
mod explain;
mod flash;
mod fmt;
mod lsp;
mod man;
mod new;
mod run;
mod sim;
mod tree;
mod verify;

/// The help of a `--board` option.
fn model_help(meaning: &str) -> String {
    format!("{meaning}: {}", model_names(|_| true))
}

/// `uno, microbit or pico`
fn model_names(is_listed: fn(&Model) -> bool) -> String {
    let mut names: Vec<_> = Model::ALL.into_iter().filter(is_listed).map(Model::name).collect();
    let last = names.pop().unwrap_or_default();
    format!("{} or {last}", names.join(", "))
}

/// Each module has the command's `Args`, whose documentation is its help, and a `run`.
macro_rules! commands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub(crate) enum Command {
            $($variant($module::Args),)*
        }

        impl Command {
            pub(crate) fn run(self) -> anyhow::Result<Status> {
                match self {
                    $(Command::$variant(args) => $module::run(args),)*
                }
            }
        }
    };
}

commands! {
    New => new,
    Check => check,
    Run => run,
    Deploy => deploy,
    Build => build,
    Verify => verify,
    Tree => tree,
    Fmt => fmt,
    Sim => sim,
    Bridge => bridge,
    Explain => explain,
    Devices => devices,
    Flash => flash,
    Completions => completions,
    Lsp => lsp,
    Man => man,
}
