//! Values that keep their place until they are removed. Memory follows the most that were held at once.

use std::ops::{Index, IndexMut};

use super::memory::{prefetch, with_room};

/// A place that no value has.
pub(crate) const NOWHERE: u32 = i32::MAX as u32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Slab<T> {
    values: Vec<T>,
    /// The latest of these is used first, since it is likely to be in the cache.
    free: Vec<u32>,
}

impl<T: Copy + Default> Slab<T> {
    pub(crate) fn len(&self) -> usize {
        self.values.len() - self.free.len()
    }

    #[cfg(test)]
    pub(crate) fn ever_used(&self) -> &[T] {
        &self.values
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, value: T) -> u32 {
        // A `value` that is passed to the cold path gets built on the stack, and copying it from there stalls the processor.
        let place = self.free.pop().unwrap_or_else(|| self.append());
        self[place] = value;
        place
    }

    #[cold]
    fn append(&mut self) -> u32 {
        if self.values.len() == self.values.capacity() {
            let room = with_room(2 * self.values.len());
            let full = std::mem::replace(&mut self.values, room);
            self.values.extend(full);
        }
        self.values.push(T::default());
        self.values.len() as u32 - 1
    }

    /// The value can still be read at its `place`, until another takes that.
    #[inline(always)]
    pub(crate) fn remove(&mut self, place: u32) -> T {
        self.free.push(place);
        self[place]
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, place: u32) {
        prefetch(&self.values, place as usize);
    }
}

impl<T> Index<u32> for Slab<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, place: u32) -> &T {
        &self.values[place as usize]
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    #[inline(always)]
    fn index_mut(&mut self, place: u32) -> &mut T {
        &mut self.values[place as usize]
    }
}

/// More about each value of a [`Slab`], kept apart from it. It grows to hold any place that it is asked for.
#[derive(Clone, Debug)]
pub(crate) struct Growing<T>(Vec<T>);

impl<T> Default for Growing<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Default> Growing<T> {
    #[inline(always)]
    pub(crate) fn at(&mut self, place: u32) -> &mut T {
        if place as usize >= self.0.len() {
            self.grow(place as usize + 1);
        }
        &mut self.0[place as usize]
    }

    pub(crate) fn get(&self, place: u32) -> Option<&T> {
        self.0.get(place as usize)
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        self.0.resize_with(length, T::default);
    }
}
