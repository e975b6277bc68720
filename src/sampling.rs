//! Taking a fair sample of a list.

/// At most `count` items: the middle one of each of as many equal runs.
pub(crate) fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> {
    let count = count.min(items.len());
    (0..count).map(move |run| &items[(2 * run + 1) * items.len() / (2 * count)])
}
