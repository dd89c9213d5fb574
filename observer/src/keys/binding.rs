//! A value for some of an assertion's parameters.

use fedcheck_base::Value;
use fedcheck_logic::typed::Mask;
use smallvec::SmallVec;

/// A value for each parameter. None stands for a fresh value, which equals nothing in the run.
pub type Binding = SmallVec<[Option<Value>; 2]>;

/// The parameters that have a value.
#[inline]
pub fn mask_of(binding: &[Option<Value>]) -> Mask {
    binding.iter().enumerate().fold(0, |mask, (at, value)| mask | Mask::from(value.is_some()) << at)
}

/// The binding with only the parameters in `mask`.
pub fn project(binding: &[Option<Value>], mask: Mask) -> Binding {
    let kept = binding
        .iter()
        .enumerate()
        .map(|(at, value)| value.as_ref().filter(|_| mask >> at & 1 == 1).cloned());
    kept.collect()
}

/// The values of both, unless they disagree.
pub fn join(a: &[Option<Value>], b: &[Option<Value>]) -> Option<Binding> {
    let merge = |pair: (&Option<Value>, &Option<Value>)| match pair {
        (Some(a), Some(b)) if a != b => None,
        (a, b) => Some(a.as_ref().or(b.as_ref()).cloned()),
    };
    a.iter().zip(b).map(merge).collect()
}
