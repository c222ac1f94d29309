//! Guessing which name was meant.

/// The candidate that is a few slips of the keyboard away from `written`, if any is.
pub fn closest<S: AsRef<str>>(written: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    let (lowered, length) = (written.to_lowercase(), written.chars().count());
    let allowed = length.div_ceil(4).min(4).min(length.saturating_sub(1));
    let scored = candidates.into_iter().filter_map(|candidate| {
        let candidate = candidate.as_ref();
        let is_near = candidate != written && length <= 100 && candidate.chars().count().abs_diff(length) <= allowed;
        let distance = is_near.then(|| strsim::osa_distance(&lowered, &candidate.to_lowercase()))?;
        (distance <= allowed).then(|| (distance, candidate.to_owned()))
    });
    scored.min().map(|(_, name)| name)
}
