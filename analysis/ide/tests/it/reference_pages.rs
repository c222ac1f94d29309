//! The pages of the manual that are made from code. `UPDATE_EXPECT=1 cargo test -p toplet-ide` writes them anew.

use expect_test::expect_file;
use toplet_analysis::{Code, Severity, compile};
use toplet_ide::explain;
use toplet_ir::{Builtin, BuiltinInfo, Model, Place, Stability};

use crate::Fixture;

#[test]
fn each_explanation_shows_its_problem_and_a_cure() {
    for &code in Code::ALL {
        let blocks: Vec<_> = explain(code).split("```").skip(1).step_by(2).collect();
        let codes = |block: &str, tag: &str| {
            let fixture = Fixture::new(block.strip_prefix(tag).unwrap());
            let mut codes: Vec<_> =
                compile(&fixture.db, fixture.files[0], Model::Sim).diagnostics.iter().map(|it| it.code).collect();
            codes.dedup();
            codes
        };
        // Only the compiler finds this one; the check of the manual's examples covers it.
        let expected = Vec::from_iter((code != Code::OutOfMemory).then_some(code));
        assert_eq!(codes(blocks[0], &format!("toplet,error={}\n", code.name())), expected, "{}", blocks[0]);
        assert_eq!(codes(blocks[1], "toplet\n"), [], "{}", blocks[1]);
    }
}

#[test]
fn the_page_of_diagnostics_is_current() {
    let mut page = "<!-- Made from analysis/ide/src/explain by `UPDATE_EXPECT=1 cargo test -p toplet-ide`. -->\n\
        # Diagnostics\n\n\
        An error keeps a program from running, and a warning does not. `toplet explain CODE` prints one section.\n"
        .to_owned();
    for (severity, title) in [(Severity::Error, "Errors"), (Severity::Warning, "Warnings")] {
        page += &format!("\n## {title}\n");
        for &code in Code::ALL.iter().filter(|code| code.severity() == severity) {
            page += &format!("\n### {}\n\n{}", code.name(), explain(code));
        }
    }
    expect_file!["../../../../docs/diagnostics.md"].assert_eq(&page);
}

fn row(info: &BuiltinInfo) -> String {
    let becomes = match info.stability {
        Stability::NotATask => "",
        Stability::Stable => "stable",
        Stability::Unstable => "unstable",
        Stability::NoValue => "no value",
        Stability::Inherited => "as its parts",
    };
    format!("| `{}` | {becomes} | {} |\n", info.signature(), info.doc.replace('|', "\\|"))
}

#[test]
fn the_page_of_built_ins_is_current() {
    let mut page = "<!-- Made from ir/src/builtin.rs by `UPDATE_EXPECT=1 cargo test -p toplet-ide`. -->\n\
        # Built-ins\n\n\
        Every file can use these, and an item of the same name hides one. `T` and `U` are any type, `N` is `Int` or\n\
        `Real`, and `S` is a list or a string. Wait for a task that becomes *stable* with `<-` or `;`, and take the value\n\
        of an *unstable* one with `<~`; see [Tasks](language.md#tasks).\n"
        .to_owned();
    for (place, title) in [(Place::Anywhere, "Anywhere"), (Place::Board, "On a board"), (Place::Host, "On the host")] {
        page += &format!("\n## {title}\n\n| Built-in | Its task | What it does |\n|---|---|---|\n");
        let named = Builtin::ALL.iter().filter(|builtin| builtin.is_named());
        page.extend(named.map(|builtin| builtin.info()).filter(|info| info.place == place).map(row));
    }
    expect_file!["../../../../docs/built-ins.md"].assert_eq(&page);
}
