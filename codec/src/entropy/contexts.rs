//! The layout of all adaptive contexts in one array, by syntax element.
//!
//! Priors are found by a block's name, so a block may be added anywhere. It starts at even odds
//! until they are fitted again. A block that a release has priors for keeps its shape.

/// A block of contexts with `N` dimensions, the last varying fastest.
#[derive(Clone, Copy)]
pub struct Contexts<const N: usize> {
    start: usize,
    shape: [usize; N],
}

impl<const N: usize> Contexts<N> {
    const fn end(self) -> usize {
        let (mut length, mut axis) = (1, 0);
        while axis < N {
            length *= self.shape[axis];
            axis += 1;
        }
        self.start + length
    }

    #[inline(always)]
    fn offset(self, index: &[usize]) -> usize {
        index
            .iter()
            .zip(self.shape)
            .fold(0, |offset, (index, length)| {
                debug_assert!(*index < length);
                offset * length + index
            })
    }

    /// One context.
    #[inline(always)]
    pub fn at(self, index: [usize; N]) -> usize {
        self.start + self.offset(&index)
    }

    /// The contexts along the last dimension, given all the others.
    #[inline(always)]
    pub fn row<const M: usize>(self, index: [usize; M]) -> Contexts<1> {
        const { assert!(M + 1 == N) };
        Contexts {
            start: self.start + self.offset(&index) * self.shape[M],
            shape: [self.shape[M]],
        }
    }
}

impl Contexts<1> {
    /// The context at `index`, or the last one.
    #[inline(always)]
    pub fn saturating(self, index: usize) -> usize {
        self.start + index.min(self.shape[0] - 1)
    }
}

/// A block of contexts, whatever its dimensions.
pub struct Element {
    pub name: &'static str,
    pub contexts: std::ops::Range<usize>,
    /// The length of its last dimension.
    pub row: usize,
}

macro_rules! layout {
    ($($name:ident $shape:tt)*) => {
        layout!(@place 0; $($name $shape)*);
        pub const ELEMENTS: &[Element] = &[$(Element {
            name: stringify!($name),
            contexts: $name.start..$name.end(),
            row: $name.shape[$shape.len() - 1],
        }),*];
    };
    (@place $start:expr;) => {
        /// How many contexts there are.
        pub const COUNT: usize = $start;
    };
    (@place $start:expr; $name:ident $shape:tt $($rest:tt)*) => {
        pub const $name: Contexts<{ $shape.len() }> = Contexts { start: $start, shape: $shape };
        layout!(@place $name.end(); $($rest)*);
    };
}

layout! {
    DEPTH_CHANGED [4, 3, 3]
    DEPTH_SPLIT [3, 3]
    DEPTH_EDGE [3, 3]
    DEPTH_HOLES_ONLY [4, 2]
    FLAT_LABEL [2, 3]
    EDGE_REPEAT [2, 2, 2, 2, 3]
    EDGE_FIRST [8, 64]
    EDGE_SECOND [8, 2, 8]
    EDGE_LATER [2, 2]
    NEW_SURFACE [2]
    SURFACE_RANK [2, 10]
    SURFACE_PRECISION [7]
    SURFACE_SLOPE [2, 4, 8]
    SURFACE_LEVEL [4, 12]

    USES_VECTORS [3]
    SOLID [3, 3]
    LINEAR [3, 3]
    SAME_BLEND [2, 3]
    BLEND [4]
    VECTOR [2, 6]
    SEARCHED [3]
    SEARCHED_VECTOR [2, 6]

    SPLIT [3, 3, 3, 5]
    INTRA [4, 3, 3, 2]
    OTHER_HYPOTHESIS [4, 3, 4]
    SAME_HYPOTHESIS [2, 2]
    HYPOTHESIS [2, 8]
    DIRECTIONAL [4, 3]
    SMOOTH [4]
    LIKELY_DIRECTION [3]
    LIKELY_RANK [3, 5]
    CODED [4, 2, 3, 5]
    AXIS_KIND [2, 3, 2]
    AXIS_TILT [2, 3]
    TRANSFORM [3, 2, 4]
    LARGEST_TRANSFORM [2, 4]
    COMPONENT [4, 3, 7]
    WIDTH [4, 2, 3, 5]
    HEIGHT [4, 2, 3, 3, 5]
    EXTENT_HALF [4, 4]
    NONZERO [3, 2, 4, 4, 6]
    NONZERO_OWED [2, 2, 4, 3]
    ABOVE_ONE [3, 2, 3, 7]
    ABOVE_TWO [2, 2, 7]
    EXCESS [4, 5]

    NEURAL_STRENGTH [12]
    NEURAL_ON [3, 2, 3, 6]

    RESTORE_TAP [5]
    RESTORE_ON [3]
}
