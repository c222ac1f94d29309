//! `toplet-shrink ASSEMBLY HOT` prints the shrunk assembly. `HOT` names a function on each line; `#` starts a comment.

use std::{env, fs, process::ExitCode};

fn main() -> ExitCode {
    match run() {
        Ok(assembly) => {
            print!("{assembly}");
            ExitCode::SUCCESS
        }
        Err(problem) => {
            eprintln!("error: {problem}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<String, String> {
    let paths: Vec<_> = env::args().skip(1).collect();
    let [assembly, hot_list] = paths.as_slice() else { return Err("usage: toplet-shrink ASSEMBLY HOT".into()) };
    let read = |path| fs::read_to_string(path).map_err(|error| format!("cannot read {path}: {error}"));
    let (assembly, hot) = (read(assembly)?, read(hot_list)?);
    let hot: Vec<_> = hot.lines().filter_map(|line| line.split('#').next()?.split_whitespace().next()).collect();
    let symbols: Vec<_> = assembly.lines().filter_map(|line| line.strip_suffix(':')).collect();
    for path in hot.iter().filter(|path| !symbols.iter().any(|symbol| toplet_shrink::is_named(symbol, path))) {
        eprintln!("warning: {hot_list} names {path}, which is inlined or gone");
    }
    toplet_shrink::shrink(assembly.leak(), &hot)
}
