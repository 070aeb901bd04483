//! A small part of a list that is still in conflict, by Chinneck's deletion filter.

use super::deadline::Deadline;

/// Leaves out all that the conflict can do without: half of the members at a time at first, and at
/// last one by one. `conflict` may be wrong only by saying no. At the deadline, gives what is left.
pub(crate) fn irreducible<T: Copy>(
    mut members: Vec<T>,
    deadline: &Deadline,
    mut conflict: impl FnMut(&[T]) -> bool,
) -> Vec<T> {
    let mut step = members.len();
    while step > 0 {
        step = step.min(members.len()).div_ceil(2);
        let mut at = 0;
        while at < members.len() && !deadline.has_passed() {
            let rest = [&members[..at], &members[members.len().min(at + step)..]].concat();
            match conflict(&rest) {
                true => members = rest,
                false => at += step,
            }
        }
        step = if step > 1 { step } else { 0 };
    }
    members
}
