//! The manual's programs, manifests and links are checked, and its page of commands is held against the command.
//!
//! A block fenced as `toplet` is a whole program without errors. One fenced as `toplet,error=CODE` gives that code.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{Folder, files_under, ran, repository, toplet};

fn pages() -> Vec<PathBuf> {
    [files_under("docs", "md"), vec![repository().join("README.md")]].concat()
}

struct Block {
    /// The page and the line.
    place: String,
    language: String,
    text: String,
}

fn blocks(page: &Path) -> Vec<Block> {
    let text = fs::read_to_string(page).unwrap();
    let (mut lines, mut blocks) = ((1..).zip(text.lines()), Vec::new());
    while let Some((number, language)) = lines.find_map(|(n, line)| Some((n, line.trim().strip_prefix("```")?))) {
        let body = lines.by_ref().take_while(|(_, line)| line.trim() != "```");
        let text = body.flat_map(|(_, line)| [line, "\n"]).collect();
        blocks.push(Block { place: format!("{}:{number}", page.display()), language: language.to_owned(), text });
    }
    blocks
}

#[track_caller]
fn assert_none(problems: Vec<Option<String>>) {
    assert!(!problems.is_empty(), "nothing was checked");
    let problems: Vec<_> = problems.into_iter().flatten().collect();
    assert!(problems.is_empty(), "{}", problems.join("\n"));
}

#[test]
fn every_program_in_the_manual_checks_as_it_says() {
    let problem = |Block { place, language, text }| {
        let result = Folder::with(&[("main.top", &text)]).run("check main.top --format json");
        let holds = match language.split_once(",error=") {
            Some((_, code)) => result.json_lines().iter().any(|diagnostic| diagnostic["code"] == code),
            None => result.status == 0,
        };
        (!holds).then(|| format!("{place}: {language}\n{}{}", result.stdout, result.stderr))
    };
    let all = pages().into_iter().flat_map(|page| blocks(&page));
    assert_none(all.filter(|block| block.language.starts_with("toplet")).map(problem).collect());
}

#[test]
fn every_manifest_in_the_manual_is_read() {
    let problem = |block: Block| {
        let folder = Folder::with(&[("toplet.toml", &block.text)]);
        toplet_project::Manifest::find(&folder.path("main.top")).err().map(|why| format!("{}: {why}", block.place))
    };
    // The TOML on that page is Helix's.
    let all = pages().into_iter().filter(|page| !page.ends_with("editors.md")).flat_map(|page| blocks(&page));
    assert_none(all.filter(|block| block.language == "toml").map(problem).collect());
}

#[test]
fn the_tutorial_prints_the_trace_that_it_shows() {
    let blocks = blocks(&repository().join("docs/tutorial.md"));
    let [program, script, console] = blocks.array_windows().find(|[_, _, last]| last.language == "console").unwrap();
    let (command, trace) = console.text.strip_prefix("$ toplet ").unwrap().split_once('\n').unwrap();
    let result = Folder::with(&[("main.top", &program.text), ("cold.script", &script.text)]).run(command);
    assert_eq!((result.stdout.as_str(), result.stderr.as_str()), (trace, ""));
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let has_heading = |page: &Path, anchor: &str| {
        let is_kept = |c: char| c.is_alphanumeric() || "_- ".contains(c);
        let slug = |line: &str| line.to_lowercase().replace(|c| !is_kept(c), "").trim().replace(' ', "-");
        fs::read_to_string(page).unwrap().lines().any(|line| line.starts_with('#') && slug(line) == anchor)
    };
    let mut problems = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split('`').step_by(2).collect::<String>();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_there = target.exists() && (anchor.is_empty() || has_heading(&target, anchor));
            problems.push((!is_there).then(|| format!("{}: {link}", page.display())));
        }
    }
    assert_none(problems);
}

#[test]
fn every_command_is_in_the_manual() {
    let page = fs::read_to_string(repository().join("docs/commands.md")).unwrap();
    let help = ran(toplet().arg("--help")).stdout;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"run"));
    for command in commands.into_iter().filter(|&command| !command.is_empty() && command != "help") {
        assert!(page.contains(&format!("| `{command}")), "docs/commands.md has no row for `{command}`");
    }
}
