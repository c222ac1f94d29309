//! What other tasks can write to a share.
//!
//! Each writer is explored on the assumption that every share satisfies the facts so far, and each of its writes weakens
//! them. Once no write does, they hold of every value that a share ever has, whatever the order and the links' delays.

use std::collections::BTreeSet;

use toplet_ir::{ProcessId, ShareId};

use super::{Invariant, invariant::Hints, prove};
use crate::{
    Subject,
    budget::Halt,
    exec::{Outcome, Stop, aspects, import_data},
    scope::{Context, Mode, Scope, ShareFacts},
    smt::Domain,
};

/// Facts about `wanted`, and about the shares that their writers read.
pub(crate) fn share_facts<'a>(cx: &'a Context<'a>, wanted: &BTreeSet<ShareId>) -> Result<ShareFacts, Halt> {
    let (mut shares, mut writers) = (wanted.clone(), BTreeSet::new());
    while let Some((id, writer)) =
        cx.processes().find(|(id, it)| !writers.contains(id) && !it.writes.is_disjoint(&shares))
    {
        writers.insert(id);
        shares.extend(&writer.reads);
    }
    let mut facts = initial_facts(cx, &shares, &writers)?;
    let mut weakened = true;
    while std::mem::take(&mut weakened) {
        for &writer in &writers {
            weakened |= admit_writes(cx, writer, &mut facts)?;
        }
    }
    Ok(facts)
}

fn initial_facts(
    cx: &Context<'_>,
    shares: &BTreeSet<ShareId>,
    writers: &BTreeSet<ProcessId>,
) -> Result<ShareFacts, Halt> {
    let numbers: Vec<_> = writers.iter().flat_map(|id| &cx.footprints[id].numbers).cloned().collect();
    let divisors = cx.processes().flat_map(|(_, footprint)| &footprint.divisors).copied().collect();
    let hints = Hints { numbers: &numbers, divisors: &divisors, earlier: &[], bounds_differences: false };
    let mut facts = ShareFacts::default();
    for &id in shares.iter().filter(|&&id| !cx.is_tied(id)) {
        let initial = import_data(cx.terms, &cx.program.shares[id].initial).ok();
        if let Some(slots) = initial.and_then(|value| aspects(cx.terms, &value)) {
            let domains: Vec<_> = slots.iter().map(|&slot| Domain::all(cx.terms.sort(slot))).collect();
            facts.insert(id, Invariant::new(cx, &domains, &slots, &[], &hints)?);
        }
    }
    Ok(facts)
}

/// Says whether any fact had to be weakened.
fn admit_writes<'a>(cx: &'a Context<'a>, writer: ProcessId, facts: &mut ShareFacts) -> Result<bool, Halt> {
    let written = &cx.footprints[&writer].writes;
    if !written.iter().any(|share| facts.contains_key(share)) {
        return Ok(false);
    }
    let assumed = facts.clone();
    let scope = Scope::new(cx, Subject::Process(writer), Mode::Quick, &assumed).without_faults();
    let mut weakened = false;
    let explored = prove(cx, &scope, &mut |Outcome { point, record, .. }| {
        for (share, value) in &record.writes {
            match (facts.get_mut(share), aspects(cx.terms, value)) {
                (Some(invariant), Some(slots)) => weakened |= invariant.admit(cx, &slots, &point.known)?,
                _ => weakened |= facts.remove(share).is_some(),
            }
        }
        Ok(())
    });
    match explored {
        Ok(()) => Ok(weakened),
        Err(Stop::Halt(halt)) => Err(halt),
        Err(_) => {
            facts.retain(|share, _| !written.contains(share));
            Ok(true)
        }
    }
}
