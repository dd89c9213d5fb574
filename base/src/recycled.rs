//! A list that is emptied and filled again and again.

use std::{fmt, ops};

/// It keeps the items that it has let go, to be written over. A name that comes back to its old
/// place then needs no atomic count of its clones.
#[derive(Clone)]
pub struct Recycled<T> {
    items: Vec<T>,
    len: usize,
}

impl<T> Recycled<T> {
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Sets the length. Items beyond the old length hold anything.
    #[inline]
    pub fn resize(&mut self, len: usize, blank: impl FnMut() -> T) {
        if self.items.len() < len {
            self.grow(len, blank);
        }
        self.len = len;
    }

    #[cold]
    fn grow(&mut self, len: usize, blank: impl FnMut() -> T) {
        self.items.resize_with(len, blank);
    }

    /// Adds an item, which holds anything, for the caller to write over.
    #[inline]
    pub fn extend(&mut self, blank: impl FnMut() -> T) -> &mut T {
        self.resize(self.len + 1, blank);
        &mut self.items[self.len - 1]
    }

    /// Adds one of the last few items that were let go, if one `fits`, and otherwise a `fresh` one.
    #[inline]
    pub fn reuse(&mut self, fits: impl Fn(&T) -> bool, fresh: impl FnOnce() -> T) -> &mut T {
        const MAX_SPARE: usize = 8;
        let spare = &mut self.items[self.len..];
        match spare.iter().take(MAX_SPARE).position(fits) {
            Some(at) => spare.swap(0, at),
            None if spare.len() >= MAX_SPARE => spare[0] = fresh(),
            None => self.items.insert(self.len, fresh()),
        }
        self.len += 1;
        &mut self.items[self.len - 1]
    }
}

impl<T> Default for Recycled<T> {
    fn default() -> Self {
        Recycled { items: Vec::new(), len: 0 }
    }
}

impl<T> ops::Deref for Recycled<T> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<T> ops::DerefMut for Recycled<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len]
    }
}

impl<T: PartialEq> PartialEq for Recycled<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: fmt::Debug> fmt::Debug for Recycled<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
