//! The order in which a group's cells are coded and stored.
//!
//! References must come first. Beyond that, the order lets go of them early, since a writer or a
//! front-to-back reader holds each decoded until its last use, and it keeps cores busy.

use super::References;

/// One cell of a plan. Cells are numbered within their group.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub cell: usize,
    /// Nearer first. Numbers past the group's own are stored cells.
    pub references: Vec<usize>,
    /// How many cells are predicted from this one, directly or through others.
    pub dependents: u32,
}

pub(super) fn steps(references: References) -> Vec<Step> {
    let count = references.len();
    let own = |cell: usize| references[cell].iter().copied().filter(move |r| *r < count);

    let mut dependents = vec![0; count];
    for cell in 0..count {
        let mut reached = vec![false; count];
        let mut stack: Vec<usize> = own(cell).collect();
        while let Some(reference) = stack.pop() {
            if !std::mem::replace(&mut reached[reference], true) {
                dependents[reference] += 1;
                stack.extend(own(reference));
            }
        }
    }

    let mut done = vec![false; count];
    let mut previous = None;
    let next = std::iter::from_fn(|| {
        let ready = (0..count).filter(|cell| !done[*cell] && own(*cell).all(|r| done[r]));
        // Small subtrees first finish with their references soonest. A cell that needs the one
        // just before it could not be encoded beside it.
        let cell = ready.min_by_key(|cell| {
            let stalls = own(*cell).any(|r| Some(r) == previous);
            (stalls, dependents[*cell])
        })?;
        done[cell] = true;
        previous = Some(cell);
        Some(Step {
            cell,
            references: references[cell].clone(),
            dependents: dependents[cell],
        })
    });
    next.collect()
}
