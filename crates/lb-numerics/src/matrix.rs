//! Dense vectors and matrices.

use std::ops::{Index, IndexMut, Range};

use faer::{Accum, MatMut, MatRef, Par};

/// Below this inner dimension a plain loop beats `faer`.
const FAER_FROM_ORDER: usize = 16;

/// Runs `work` with the widest vector instructions of this processor. The results are the same on
/// all, since the compiler neither reorders nor fuses. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// The inner product.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    // Independent partial sums let the compiler use vector instructions.
    let length = left.len().min(right.len());
    let (left, left_rest) = left[..length].as_chunks::<4>();
    let (right, right_rest) = right[..length].as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for (a, b) in left.iter().zip(right) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    let total = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
    left_rest.iter().zip(right_rest).fold(total, |total, (a, b)| total + a * b)
}

/// The sum of the entries.
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for chunk in chunks {
        lanes = std::array::from_fn(|lane| lanes[lane] + chunk[lane]);
    }
    rest.iter().fold((lanes[0] + lanes[1]) + (lanes[2] + lanes[3]), |total, value| total + value)
}

/// ln Σ exp(term).
pub fn log_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut highest, mut others) = (f64::NEG_INFINITY, 0.0);
    for term in terms.filter(|&term| term > f64::NEG_INFINITY) {
        if term > highest {
            (highest, others) = (term, (others + 1.0) * (highest - term).exp());
        } else if term > highest - 80.0 {
            others += (term - highest).exp();
        }
    }
    highest + f64::ln_1p(others)
}

/// Adds `factor × source` to `target`, as far as both reach.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (entry, value) in target.iter_mut().zip(source) {
        *entry += factor * value;
    }
}

/// `factor × values`.
pub fn scaled(factor: f64, values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| factor * value).collect()
}

/// The vector with a single 1, at `index`.
pub fn unit_vector(length: usize, index: usize) -> Vec<f64> {
    let mut vector = vec![0.0; length];
    vector[index] = 1.0;
    vector
}

/// Rounds a subnormal probability to zero: it has lost precision, and is slow to compute with.
#[inline(always)]
pub fn flushed(probability: f64) -> f64 {
    if probability < f64::MIN_POSITIVE { 0.0 } else { probability }
}

/// The factor that makes a row of probabilities with this `total` agree with its `deficit`.
///
/// Squaring a nearly stochastic matrix doubles the error of its row sums each time. The deficit is
/// a sum of non-negative terms and has no such error, so it is the one to trust while it is small.
pub(crate) fn row_correction(total: f64, deficit: f64) -> f64 {
    if deficit < 0.5 { (1.0 - deficit) / total } else { 1.0 }
}

/// A dense matrix, stored row by row.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    /// The zero matrix.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0; rows * columns] }
    }

    /// The identity matrix.
    pub fn identity(order: usize) -> Self {
        Self::from_fn(order, order, |row, column| f64::from(row == column))
    }

    /// The matrix whose entries are `entry(row, column)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self { rows, columns, entries }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// All entries, row by row.
    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    /// All entries, row by row.
    pub fn entries_mut(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    /// The sum of each row.
    pub fn row_sums(&self) -> Vec<f64> {
        (0..self.rows).map(|row| sum(&self[row])).collect()
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[column][row])
    }

    /// Adds `other`, which has the same shape.
    pub fn add(&mut self, other: &Self) {
        add_scaled(&mut self.entries, 1.0, &other.entries);
    }

    /// Adds the outer product of `column` and `row`.
    #[inline(always)]
    pub fn add_outer(&mut self, column: &[f64], row: &[f64]) {
        for (index, &factor) in column.iter().enumerate() {
            if factor != 0.0 {
                add_scaled(&mut self[index], factor, row);
            }
        }
    }

    /// Adds `factor` times row `source` to row `target`, another one, in the first `length` columns.
    #[inline(always)]
    pub fn add_row(&mut self, target: usize, factor: f64, source: usize, length: usize) {
        let span = |row: usize| row * self.columns..row * self.columns + length;
        let spans = [span(target), span(source)];
        if let Ok([target, source]) = self.entries.get_disjoint_mut(spans) {
            add_scaled(target, factor, source);
        }
    }

    /// This matrix times a column vector.
    pub fn times_column(&self, column: &[f64]) -> Vec<f64> {
        (0..self.rows).map(|row| dot(&self[row], column)).collect()
    }

    /// A row vector times this matrix.
    pub fn weighted_rows(&self, weights: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; self.columns];
        for (row, &weight) in weights.iter().enumerate() {
            add_scaled(&mut result, weight, &self[row]);
        }
        result
    }

    /// The matrix product.
    pub fn times(&self, right: &Self) -> Self {
        let mut product = Self::zeros(self.rows, right.columns);
        product.add_product(0, self, 0, right, 0..right.columns);
        product
    }

    /// Adds a product to the columns from `offset` on.
    ///
    /// Its left factor is the block of `left` that starts at `left_offset`, and its right factor is
    /// the given columns of `right`.
    pub(crate) fn add_product(
        &mut self,
        offset: usize,
        left: &Self,
        left_offset: usize,
        right: &Self,
        columns: Range<usize>,
    ) {
        let (inner, width) = (right.rows, columns.len());
        if inner.min(self.rows) >= FAER_FROM_ORDER {
            let target = MatMut::from_row_major_slice_mut(&mut self.entries, self.rows, self.columns);
            faer::linalg::matmul::matmul(
                target.subcols_mut(offset, width),
                Accum::Add,
                left.view().subcols(left_offset, inner),
                right.view().subcols(columns.start, width),
                1.0,
                Par::Seq,
            );
            return;
        }
        for row in 0..self.rows {
            let target = &mut self[row][offset..offset + width];
            for (middle, &factor) in left[row][left_offset..left_offset + inner].iter().enumerate() {
                if factor != 0.0 {
                    add_scaled(target, factor, &right[middle][columns.clone()]);
                }
            }
        }
    }

    fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.entries, self.rows, self.columns)
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    #[inline(always)]
    fn index(&self, row: usize) -> &[f64] {
        &self.entries[row * self.columns..][..self.columns]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.columns..][..self.columns]
    }
}
