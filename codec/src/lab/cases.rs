//! A piece of work for each kernel. One list serves to check the vector kernels against the scalar
//! ones and to time them both.

use std::{fmt::Debug, hint::black_box, rc::Rc};

use super::{Kernels, inputs::Inputs, scene::Random};
use crate::{kernels::CASES, plane::Pixel};

/// The sides of leaves.
pub const SIZES: [usize; 4] = [4, 8, 16, 32];

/// Runs a kernel once. If given a string, it prints the result there.
type Work = Box<dyn FnMut(Kernels, Option<&mut String>)>;

/// One kernel, with its inputs.
pub struct KernelCase {
    /// The kernel, and the block size if it has several.
    pub name: String,
    work: Work,
}

impl KernelCase {
    /// Runs the kernel, for timing.
    pub fn run(&mut self, kernels: Kernels) {
        (self.work)(kernels, None);
    }

    /// Runs the kernel, and prints all that it gave.
    pub fn result(&mut self, kernels: Kernels) -> String {
        let mut text = String::new();
        (self.work)(kernels, Some(&mut text));
        text
    }
}

/// The list, while it is gathered.
pub struct Cases {
    random: Random,
    inputs: Rc<Inputs>,
    list: Vec<KernelCase>,
}

/// A case for every kernel, on inputs drawn from `seed`.
pub fn kernel_cases(seed: u64) -> Vec<KernelCase> {
    let mut random = Random(seed);
    let mut cases = Cases {
        inputs: Rc::new(Inputs::new(seed, &mut random)),
        random,
        list: Vec::new(),
    };
    CASES.iter().for_each(|add| add(&mut cases));
    cases.list
}

impl Cases {
    /// `kernel` writes into its last argument, which starts as `blank` whenever it is checked.
    pub fn add<T: Clone + Debug + 'static>(
        &mut self,
        name: impl Into<String>,
        blank: T,
        kernel: impl Fn(Kernels, &Inputs, &mut T) + 'static,
    ) {
        let (mut out, inputs) = (blank.clone(), self.inputs.clone());
        let work = move |kernels, text: Option<&mut String>| {
            if text.is_some() {
                out.clone_from(&blank);
            }
            kernel(kernels, &inputs, black_box(&mut out));
            if let Some(text) = text {
                *text = format!("{out:?}");
            }
        };
        self.list.push(KernelCase {
            name: name.into(),
            work: Box::new(work),
        });
    }

    /// A kernel that returns its result.
    pub fn returns<T: Clone + Debug + 'static>(
        &mut self,
        name: impl Into<String>,
        kernel: impl Fn(Kernels, &Inputs) -> T + 'static,
    ) {
        self.add(name, None, move |kernels, inputs, out| {
            *out = Some(kernel(kernels, inputs))
        });
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    pub fn random(&mut self) -> u32 {
        self.random.next()
    }

    pub fn numbers<T>(&mut self, count: usize, convert: impl Fn(u32) -> T) -> Vec<T> {
        (0..count).map(|_| convert(self.random.next())).collect()
    }

    pub fn pixels(&mut self, count: usize) -> Vec<Pixel> {
        super::inputs::pixels(&mut self.random, count)
    }
}
