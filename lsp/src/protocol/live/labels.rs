//! Words that the hints and the tree have in common.

/// When a rule last fired, and why.
pub(super) fn firing(rule: &toplet_host::RuleView) -> Option<String> {
    rule.last_fired.as_ref().map(|(time, why)| format!("fired at {}: {why}", seconds(*time)))
}

pub(super) fn seconds(milliseconds: u64) -> String {
    format!("{:.1} s", milliseconds as f64 / 1000.0)
}
