//! Makes the AVR assembly that LLVM writes for a whole program smaller and faster.
//!
//! LLVM's AVR back end sees one function at a time, and has neither shared prologues nor an outliner. This looks
//! across calls to remove needless moves, tests and saves (`simplify`), and then keeps one copy of what is repeated
//! (`share`). Loads and stores keep their order, inline assembly stays whole, and the stack grows by two bytes at most.

mod frame;
mod inline;
mod instruction;
mod jumps;
mod layout;
mod liveness;
mod parse;
mod program;
mod share;
mod simplify;
mod values;

use share::Sharing;

/// Gives assembly for `avr-gcc`. Nothing is outlined from a function that [is named](is_named) in `hot`.
///
/// The text is `'static` so that instructions can borrow from it and be `Copy`.
pub fn shrink(assembly: &'static str, hot: &[&str]) -> Result<String, String> {
    let mut program = parse::parse(assembly)?;
    for function in &mut program.functions {
        function.is_hot = hot.iter().any(|path| is_named(&function.name, path));
        frame::lift(function);
    }
    // Only once its needless saves are gone does a function show how small it is.
    simplify::simplify(&mut program);
    inline::inline(&mut program);
    simplify::simplify(&mut program);
    for function in &mut program.functions {
        frame::lower(function, program.labels.fresh());
        jumps::return_early(function);
    }
    jumps::tidy(&mut program.functions);

    let mut order = inline::used(&program);
    layout::arrange(&program, &mut order);
    // Tails come again, for the new subroutines.
    for sharing in [Sharing::Tails, Sharing::Prologues, Sharing::Subroutines, Sharing::Tails] {
        share::share(&mut program, &mut order, sharing);
    }
    layout::arrange(&program, &mut order);
    for function in &mut program.functions {
        layout::share_long_branches(function, &mut program.labels);
    }
    Ok(layout::write(&program, &order))
}

/// Whether a mangled symbol has the names of a path such as `pins::configure`, in that order.
pub fn is_named(symbol: &str, path: &str) -> bool {
    let after =
        path.split("::").try_fold(symbol, |rest, name| Some(rest.split_once(&format!("{}{name}", name.len()))?.1));
    after.is_some() || symbol == path
}
