//! Room to recurse, and work spread over the cores.

use std::{
    panic::resume_unwind,
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

/// Enough to recurse over the deepest tree that the parser lets through.
const STACK_NEEDED: usize = 24 << 20;
/// On a thread with this much, no query has to map a stack of its own, which stalls the other cores too.
pub const THREAD_STACK_BYTES: usize = STACK_NEEDED + (8 << 20);

/// Runs `work` with room to recurse over any tree, on whatever thread calls it.
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_NEEDED, 2 * STACK_NEEDED, work)
}

/// The result of each job, in order. Every thread gets a clone of `context`, and at least `least_each` jobs.
/// On a target without threads, such as WebAssembly, the caller does all of them.
#[expect(clippy::disallowed_methods, clippy::disallowed_types, reason = "threads only make it faster")]
pub(crate) fn map_in_parallel<Context: Clone + Send, Job: Sync, Output: Send>(
    context: &Context,
    jobs: &[Job],
    least_each: usize,
    work: impl Fn(&Context, &Job) -> Output + Sync,
) -> Vec<Output> {
    let threads = match jobs.len() / least_each {
        0 | 1 => 1,
        wanted => wanted.min(thread::available_parallelism().map_or(1, usize::from)),
    };
    if threads == 1 {
        return on_large_stack(|| jobs.iter().map(|job| work(context, job)).collect());
    }
    // Neighbours tend to need each other's results, so a thread takes several at a time.
    let (batch, next) = (least_each.div_ceil(8), AtomicUsize::new(0));
    let take_jobs = |context: &Context| {
        let batches = std::iter::from_fn(|| {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let outputs = jobs.chunks(batch).nth(index)?.iter().map(|job| work(context, job));
            Some((index, outputs.collect::<Vec<_>>()))
        });
        on_large_stack(|| batches.collect::<Vec<_>>())
    };
    let mut done = thread::scope(|scope| {
        // A thread that cannot start only leaves more to the others.
        let start = |context| thread::Builder::new().spawn_scoped(scope, move || take_jobs(&context)).ok();
        let others: Vec<_> = (1..threads).map(|_| context.clone()).filter_map(start).collect();
        let mut done = take_jobs(context);
        done.extend(others.into_iter().flat_map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic))));
        done
    });
    done.sort_unstable_by_key(|(index, _)| *index);
    done.into_iter().flat_map(|(_, outputs)| outputs).collect()
}
