//! The order in which a group's cells are coded and stored.
//!
//! References must come first. Beyond that, the order lets go of them early, since a writer or a
//! front-to-back reader holds each decoded until its last use, and it keeps cores busy.

use super::{References, affinity::Affinity};

/// One cell of a plan. Cells are numbered within their group.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub cell: usize,
    /// Nearer first. Numbers past the group's own are stored cells.
    pub references: Vec<usize>,
    /// How many cells' worth is predicted from this one, directly or through others.
    pub dependents: f32,
}

pub(super) fn steps(references: References, affinity: &Affinity) -> Vec<Step> {
    let count = references.len();
    let own = |cell: usize| references[cell].iter().copied().filter(move |r| *r < count);

    let mut descendants = vec![0; count];
    for cell in 0..count {
        let mut reached = vec![false; count];
        let mut stack: Vec<usize> = own(cell).collect();
        while let Some(reference) = stack.pop() {
            if !std::mem::replace(&mut reached[reference], true) {
                descendants[reference] += 1;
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
            (stalls, descendants[*cell])
        })?;
        done[cell] = true;
        previous = Some(cell);
        Some(Step {
            cell,
            references: references[cell].clone(),
            dependents: 0.0,
        })
    });
    let mut steps: Vec<Step> = next.collect();

    // Each cell hands its own worth, and all that it carries, to its references: more to the better.
    let mut worth = vec![0.0; affinity.len()];
    for step in steps.iter_mut().rev() {
        step.dependents = worth[step.cell] as f32;
        let carried = 1.0 + worth[step.cell];
        let pull = |reference: &usize| 1.0 / (affinity.cost(step.cell, *reference) + f64::EPSILON);
        let total: f64 = step.references.iter().map(pull).sum();
        for reference in &step.references {
            worth[*reference] += carried * pull(reference) / total;
        }
    }
    steps
}
