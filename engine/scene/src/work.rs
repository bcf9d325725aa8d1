//! Doing a frame's work on many threads without allocating. Not part of the public interface.

use std::sync::{Mutex, PoisonError};

/// Runs `work` on each job, on the threads of the current rayon pool, which take the jobs in their
/// order.
///
/// Rayon's own iterators split a list in halves, so they cannot start with the longest jobs.
pub fn par_for_each<Job>(
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    work: impl Fn(Job) + Sync,
) {
    par_for_each_limited(usize::MAX, jobs, work);
}

/// [`par_for_each`], on no more than so many threads.
pub fn par_for_each_limited<Job>(
    threads: usize,
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    work: impl Fn(Job) + Sync,
) {
    let threads = threads.min(jobs.len()).min(rayon::current_num_threads());
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_threads(threads, &|| std::iter::from_fn(next).for_each(&work));
}

/// Runs `work` `count` times at once. Unlike spawning, `join` keeps its jobs on the stack.
fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    if count <= 1 {
        return work();
    }
    rayon::join(
        || on_threads(count / 2, work),
        || on_threads(count - count / 2, work),
    );
}

/// An empty list with the memory of another, whose items differ only in what they borrow.
///
/// This lets a list of references be kept from frame to frame. The standard library collects in
/// place here.
pub fn recycled<Old, New>(mut list: Vec<Old>) -> Vec<New> {
    list.clear();
    list.into_iter()
        .map(|_| unreachable!("the list is empty"))
        .collect()
}

/// Gives a plane of pixels another length. Unless that is the same, what it holds is then
/// arbitrary.
///
/// A plane that has to grow gets room to grow again, as margins do. It is not copied, and its new
/// pages are first touched by the threads that draw in them.
pub fn fit_plane<T: Clone + Default>(plane: &mut Vec<T>, length: usize) {
    if length > plane.capacity() {
        *plane = vec![T::default(); length + length / 8];
    }
    plane.resize(length, T::default());
}
